/* The program `stream`, from CSV rows to JSON lines. Firmware needs none of it. */
#ifndef STREAM_H
#define STREAM_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "motionunits.h"

enum { LONGEST_MESSAGE = 2048 };

/* stream_model.c */

/* A unit that a header may state for a channel, and the factor to the model's. It is 0 for another quantity. */
typedef struct {
    int channel;
    const char *spelling;
    double factor;
} conversion;

extern const conversion conversions[]; /* up to one with no spelling */
extern const int trained_columns;      /* of the training signals, used or not */
extern const int trained_column[MU_CHANNELS];
extern const char *const channel_stems[MU_CHANNELS]; /* the names without a unit in brackets */
extern const char *const stated_units[];             /* a channel, its unit, and so on up to NULL */

/* stream_rows.c */

typedef struct {
    double values[MU_CHANNELS]; /* NAN for one that is missing */
    long copies;                /* more than one for rows that ran together */
} row;

extern unsigned long long line_number;

/* The next row on standard input. False at its end. */
bool read_row(row *next);

/* Stop with an error if there were rows, and all were garbled. */
void refuse_if_all_wrong(void);

/* stream_events.c */

typedef enum { GARBLED, SKIPPED, BRIDGED, GAP, SHORT, SENSOR, KINDS } fault_kind;

void write_start(int32_t lag);

/* `first` is the number of the sample from which the decision counts its own. */
void write_decision(const char *event, const mu_decision *decision, uint64_t first);

/* A fault with `start` below `end` has times. */
void write_fault(fault_kind kind, const char *cause, uint64_t start, uint64_t end);

void write_summary(void);

/* stream.c */

/* Decide what is left, and end the program with an error. */
void refuse(const char *cause, const char *remedy);

#endif
