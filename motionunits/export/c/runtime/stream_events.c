/* Events as JSON lines, each flushed at once. */
#include "stream.h"

enum { ALL_REPORTED = 5 }; /* faults of a kind; after them the 10th, the 100th and so on */

static const char *const KIND_NAMES[KINDS] = {"garbled", "skipped", "bridged", "gap", "short", "sensor"};
static const char *const STATUS_NAMES[] = {"ok", "unfamiliar", "fault"};
static unsigned long long counts[KINDS];
static fault_kind seen[KINDS]; /* in the order of their first faults */
static int seen_count;

static void end_event(void)
{
    if (puts("}") == EOF || fflush(stdout) == EOF) {
        perror("error: standard output");
        exit(1);
    }
}

/* The code point at `*text`, which moves past it. An invalid byte gives the replacement character. */
static unsigned long decode(const unsigned char **text)
{
    const unsigned lead = *(*text)++;
    if (lead < 0x80)
        return lead;
    if (lead < 0xc2 || lead > 0xf4)
        return 0xfffd;
    int more = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
    unsigned long code = lead & (0x3fu >> more);
    for (; more > 0 && (**text & 0xc0) == 0x80; more--)
        code = code << 6 | (*(*text)++ & 0x3fu);
    return more || code > 0x10ffff ? 0xfffd : code;
}

static void write_text(const char *text)
{
    if (!text) {
        fputs("null", stdout);
        return;
    }
    putchar('"');
    for (const unsigned char *at = (const unsigned char *)text; *at;) {
        const unsigned long code = decode(&at);
        if (code == '"' || code == '\\')
            printf("\\%c", (int)code);
        else if (code >= ' ' && code <= '~')
            putchar((int)code);
        else if (code < 0x10000)
            printf("\\u%04lx", code);
        else
            printf("\\u%04lx\\u%04lx", 0xd800 + ((code - 0x10000) >> 10), 0xdc00 + (code & 0x3ff));
    }
    putchar('"');
}

static void write_seconds(const char *before, const char *key, double samples)
{
    char text[64];
    int length = snprintf(text, sizeof text, "%.6f", samples / MU_RATE_HZ);
    while (text[length - 1] == '0' && text[length - 2] != '.')
        length--;
    printf("%s\"%s\": %.*s", before, key, length, text);
}

static void write_times(uint64_t start, uint64_t end)
{
    write_seconds(", ", "start_s", (double)start);
    write_seconds(", ", "end_s", (double)end);
}

void write_start(int32_t lag)
{
    const double window = MU_HOP / 2.0 + MU_SAMPLES_AHEAD, context = (MU_FEATURES_AHEAD + MU_STAGES_AHEAD) * MU_HOP;
    printf("{\"event\": \"start\", \"rate_hz\": %s, \"channels\": [", MU_RATE_TEXT);
    for (int channel = 0; channel < MU_CHANNELS; channel++) {
        fputs(channel ? ", " : "", stdout);
        write_text(mu_channel_names[channel]);
    }
    fputs("], \"units\": {", stdout);
    for (int i = 0; stated_units[i]; i++) {
        fputs(i % 2 ? ": " : i ? ", " : "", stdout);
        write_text(stated_units[i]);
    }
    fputs("}, \"delay_s\": {", stdout);
    write_seconds("", "window", window);
    write_seconds(", ", "context", context);
    write_seconds(", ", "lag", (double)lag * MU_HOP);
    write_seconds(", ", "total", window + context + (double)lag * MU_HOP);
    putchar('}');
    end_event();
}

static void write_cycle(const mu_decision *decision, uint64_t first)
{
    if (decision->cycle_phase < 0)
        fputs(", \"cycle_phase\": null", stdout);
    else
        printf(", \"cycle_phase\": %.4f", decision->cycle_phase < 0.99995f ? (double)decision->cycle_phase : 0);
    if (decision->cycle_count < 0)
        fputs(", \"cycle_count\": null", stdout);
    else
        printf(", \"cycle_count\": %ld", (long)decision->cycle_count);
    fputs(", \"events\": {", stdout);
    for (int32_t i = 0; i < decision->event_count; i++) {
        fputs(i ? ", " : "", stdout);
        write_text(decision->events[i].name);
        printf(": %.6f", ((double)(first + decision->start) + (double)decision->events[i].offset) / MU_RATE_HZ);
    }
    putchar('}');
}

void write_decision(const char *event, const mu_decision *decision, uint64_t first)
{
    printf("{\"event\": \"%s\"", event);
    write_times(first + decision->start, first + decision->end);
    fputs(", \"activity\": ", stdout);
    write_text(decision->activity);
    fputs(", \"unit\": ", stdout);
    write_text(decision->unit);
    printf(", \"begins\": %s", decision->begins ? "true" : "false");
    printf(", \"confidence\": %.4f", (double)decision->confidence);
    printf(", \"status\": \"%s\"", STATUS_NAMES[decision->status]);
    write_cycle(decision, first);
    end_event();
}

static bool is_power_of_ten(unsigned long long count)
{
    while (count % 10 == 0)
        count /= 10;
    return count == 1;
}

void write_fault(fault_kind kind, const char *cause, uint64_t start, uint64_t end)
{
    char message[2 * LONGEST_MESSAGE];
    if (!counts[kind]++)
        seen[seen_count++] = kind;
    if (counts[kind] > ALL_REPORTED && !is_power_of_ten(counts[kind]))
        return;
    snprintf(message, sizeof message, "standard input, line %llu: %s.", line_number, cause);
    fprintf(stderr, "warning: %s\n", message);
    printf("{\"event\": \"fault\", \"kind\": \"%s\", \"count\": %llu", KIND_NAMES[kind], counts[kind]);
    if (start < end)
        write_times(start, end);
    fputs(", \"message\": ", stdout);
    write_text(message);
    end_event();
}

void write_summary(void)
{
    if (!seen_count)
        return;
    fputs("{\"event\": \"summary\", \"faults\": {", stdout);
    for (int i = 0; i < seen_count; i++)
        printf("%s\"%s\": %llu", i ? ", " : "", KIND_NAMES[seen[i]], counts[seen[i]]);
    putchar('}');
    end_event();
}
