/* Reads CSV rows on standard input, and writes decisions and faults as JSON lines, as `motionunits stream` does. */
#include <signal.h>

#include "mu_parts.h"
#include "stream.h"

enum { MOST_FINALS = MU_LAG + MU_SAMPLE_ROWS + MU_FEATURE_ROWS + MU_STAGE_ROWS + MU_MOST_LOST + 2 };

static mu_stream stream;
static int32_t lag = MU_LAG;
static mu_decision finals[MOST_FINALS]; /* of one row, which follow its current decision */
static int final_count;

static uint64_t count, first, pushed; /* samples: all, lost ones too; before this stretch; and in it */
static row waiting[MU_MOST_LOST + 2]; /* the last whole row, and those since */
static int lost;
static bool is_losing, is_held[MU_CHANNELS]; /* a channel that stays missing keeps its last value */
static uint64_t loss_start;
static volatile sig_atomic_t is_interrupted;

static void collect_finals(void)
{
    while (final_count < MOST_FINALS && mu_final(&stream, finals + final_count))
        final_count++;
}

static void write_decisions(void)
{
    mu_decision current;
    if (mu_current(&stream, &current))
        write_decision("current", &current, first);
    for (int i = 0; i < final_count; i++)
        write_decision("final", finals + i, first);
    final_count = 0;
}

/* A fault that returns before its status has cleared is the same fault. */
static void write_sensor_faults(void)
{
    enum { WINDOW = MU_WATCH_BLOCKS * MU_WATCH_BLOCK, HELD = (MU_WATCH_AHEAD + MU_WATCH_BEHIND + 1) * MU_WATCH_BLOCK };
    static uint64_t last_faulty[MU_WATCHED];
    char cause[LONGEST_MESSAGE];
    for (int sensor = 0; sensor < MU_WATCHED; sensor++) {
        const int channel = mu_sensor_limits[sensor].channels[0];
        if (!mu_is_faulty(&stream, channel))
            continue;
        snprintf(cause, sizeof cause, "the sensor of '%s' is zero, frozen or saturated", mu_channel_names[channel]);
        if (last_faulty[sensor] <= first || first + pushed - last_faulty[sensor] > HELD)
            write_fault(SENSOR, cause, first + pushed - WINDOW, first + pushed);
        last_faulty[sensor] = first + pushed;
    }
}

static void push(const row *whole)
{
    float sample[MU_CHANNELS];
    for (int channel = 0; channel < MU_CHANNELS; channel++)
        sample[channel] = (float)whole->values[channel];
    mu_push(&stream, sample);
    if (++pushed % MU_WATCH_BLOCK == 0)
        write_sensor_faults();
    collect_finals();
}

static void flush(void)
{
    if (!mu_flush(&stream) && pushed)
        write_fault(SHORT, "these samples do not fill a window, so they get no label", first, first + pushed);
    collect_finals();
}

static void end_stretch(void)
{
    flush();
    write_decisions();
    mu_init(&stream, lag);
    memset(is_held, 0, sizeof is_held);
    pushed = 0;
    lost = 0;
}

/* Fill the missing values of the waiting rows along straight lines, up to the whole row that ends them. */
static void bridge(const row *whole)
{
    waiting[lost + 1] = *whole;
    for (int channel = 0; channel < MU_CHANNELS; channel++) {
        for (int known = 0, next = 1; next <= lost + 1; next++) {
            const double from = waiting[known].values[channel], to = waiting[next].values[channel];
            if (isnan(to))
                continue;
            for (int i = known + 1; i < next; i++)
                waiting[i].values[channel] = from + (to - from) / (next - known) * (i - known);
            known = next;
        }
    }
    for (int i = 1; i <= lost; i++)
        push(waiting + i);
    lost = 0;
}

static void lose(const row *incomplete)
{
    if (!is_losing)
        loss_start = count;
    is_losing = true;
    if (pushed && lost == MU_MOST_LOST)
        end_stretch();
    else if (pushed)
        waiting[++lost] = *incomplete;
}

static void take(const row *whole)
{
    if (is_losing && pushed) {
        write_fault(BRIDGED, "samples are missing, so they are filled in", loss_start, count);
        bridge(whole);
    } else if (is_losing) {
        write_fault(GAP, "samples are missing, so decoding starts afresh", loss_start, count);
    }
    is_losing = false;
    if (!pushed)
        first = count;
    waiting[0] = *whole;
    push(whole);
    write_decisions();
}

/* Whether this row would end the stretch, though only some of its channels are missing, and always were. */
static bool begins_to_hold(const row *next)
{
    bool has_value = false;
    for (int channel = 0; channel < MU_CHANNELS; channel++) {
        has_value |= !isnan(next->values[channel]);
        for (int i = 1; i <= lost && isnan(next->values[channel]) && !is_held[channel]; i++)
            if (!isnan(waiting[i].values[channel]))
                return false;
    }
    return has_value && pushed && lost == MU_MOST_LOST;
}

static void add(const row *next)
{
    const bool may_hold = begins_to_hold(next);
    bool is_whole = true;
    row filled = *next;
    for (int channel = 0; channel < MU_CHANNELS; channel++) {
        is_held[channel] = isnan(next->values[channel]) && (is_held[channel] || may_hold);
        if (is_held[channel])
            filled.values[channel] = waiting[0].values[channel];
        is_whole = is_whole && !isnan(filled.values[channel]);
    }
    if (is_whole)
        take(&filled);
    else
        lose(&filled);
    count++;
}

static void finish(void)
{
    if (is_losing && loss_start > 0)
        write_fault(GAP, "samples are missing, so the stream ends before that", loss_start, count);
    flush();
    write_summary();
    write_decisions();
}

void refuse(const char *cause, const char *remedy)
{
    finish();
    fprintf(stderr, "error: standard input, line %llu: %s. %s\n", line_number, cause, remedy);
    exit(2);
}

static void usage(FILE *to, int status)
{
    fprintf(to, "Usage: stream [--lag-s SECONDS] < ROWS\n"
                "Read CSV rows, and write current and final decisions, and faults, as JSON lines.\n"
                "--lag-s is how long a decision may still be revised: at most, and by default, %g.\n",
            MU_LAG * MU_HOP / MU_RATE_HZ);
    exit(status);
}

static int32_t lag_of(const char *text)
{
    char *end;
    const double seconds = strtod(text, &end), hops = seconds / (MU_HOP / MU_RATE_HZ) + 1e-6;
    if (end == text || *end || !(seconds >= 0))
        fprintf(stderr, "error: --lag-s: '%s' is not a lag. Give 0 or more seconds.\n", text);
    else if (hops >= MU_LAG + 1)
        fprintf(stderr, "error: --lag-s: this export has memory for %g s. Export again with a longer --lag-s.\n",
                MU_LAG * MU_HOP / MU_RATE_HZ);
    else
        return (int32_t)hops;
    exit(2);
}

static void interrupt(int number)
{
    (void)number;
    is_interrupted = 1;
}

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        if (!strcmp(argv[i], "--lag-s") && i + 1 < argc)
            lag = lag_of(argv[++i]);
        else if (!strncmp(argv[i], "--lag-s=", 8))
            lag = lag_of(argv[i] + 8);
        else if (!strcmp(argv[i], "--help"))
            usage(stdout, 0);
        else
            usage(stderr, 2);
    }
    signal(SIGINT, interrupt); /* the usual way to end a live stream */
    mu_init(&stream, lag);
    write_start(lag);
    row next;
    while (!is_interrupted && read_row(&next))
        for (long i = 0; i < next.copies; i++)
            add(&next);
    refuse_if_all_wrong();
    finish();
    return 0;
}
