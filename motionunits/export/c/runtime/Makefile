# `make` builds `stream` for this computer. Firmware needs only the files of RECOGNISER, and the headers.
RECOGNISER = @RECOGNISER@
PROGRAM = @PROGRAM@
HEADERS = @HEADERS@
CFLAGS ?= -O3 -Wall -Wextra

stream: $(RECOGNISER) $(PROGRAM) $(HEADERS)
	$(CC) -std=c99 $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(RECOGNISER) $(PROGRAM) -lm

clean:
	rm -f stream

.PHONY: clean
