/* A streaming activity recogniser. It allocates nothing and keeps no state of its own.
 *
 *     static mu_stream stream;
 *     mu_decision decision;
 *
 *     mu_init(&stream, MU_LAG);
 *     for each sample:
 *         mu_push(&stream, sample);
 *         if (mu_current(&stream, &decision)) ...
 *         if (mu_final(&stream, &decision)) ...
 *     mu_flush(&stream);
 *     while (mu_final(&stream, &decision)) ...
 */
#ifndef MOTIONUNITS_H
#define MOTIONUNITS_H

#include <stdbool.h>
#include <stdint.h>

#include "mu_cycles.h"
#include "mu_model.h"

#ifdef __cplusplus
extern "C" {
#endif

/* MU_FAULT: a sensor reads zero, is frozen or saturates. MU_UNFAMILIAR: the movement is unlike any in training. */
typedef enum { MU_OK, MU_UNFAMILIAR, MU_FAULT } mu_status;

/* An event that the dictionary names, such as a heel strike. */
typedef struct {
    const char *name;
    float offset; /* in samples, from the `start` of the decision that tells of it. It is mostly below 0. */
} mu_event;

/* What the wearer does during one hop. Samples are counted from mu_init, and names are UTF-8. */
typedef struct {
    uint64_t start, end;  /* the hop's first sample, and the one after its last */
    const char *activity; /* NULL for the filler */
    const char *unit;
    bool begins; /* a new activity */
    mu_status status; /* when every sensor is dead, the activity is NULL and the unit "" */
    float confidence; /* the probability that the activity is right */
    float cycle_phase;   /* from 0 at the cycle's anchor to 1, at the middle of the hop; -1 outside a cycle */
    int32_t cycle_count; /* the cycles of this bout so far, each from its middle on; -1 if the activity has none */
    int32_t event_count; /* of the events that have been found since the last decision of this kind */
    mu_event events[MU_MOST_EVENTS];
} mu_decision;

/* The order of a sample's values, and their units. A unit is "" if the training data stated none. */
extern const char *const mu_channel_names[MU_CHANNELS];
extern const char *const mu_channel_units[MU_CHANNELS];

typedef struct {
    int32_t oldest; /* the row that the next one replaces */
    int32_t ahead;  /* rows that have come, and have had no step of their own */
    int32_t owed;   /* after a flush, the steps that are left */
    int32_t is_filled;
} mu_ring;

/* A running mean, and what rounding has taken from it. */
typedef struct {
    float value, remainder;
} mu_running_mean;

typedef struct {
    float count; /* of samples. It stops at 2^24, long after it has ceased to matter. */
    mu_running_mean down[3], quick, slow;
    mu_running_mean swing[3]; /* in cubes of swing_unit */
    float swing_unit;
} mu_upright;

/* A state-variable filter. Its low-pass follows gravity in steps that may be too small for a float. */
typedef struct {
    float band;
    mu_running_mean low;
} mu_filter;

typedef struct {
    mu_filter filters[2];
    float power;
} mu_band;

/* A fifth of a second of one channel. */
typedef struct {
    float low, high, at_low, at_high, steps, path, squares;
} mu_block;

typedef struct {
    float last, stride, quantum;
    mu_block blocks[MU_WATCH_BLOCKS];
} mu_axis;

/* What a sensor did in those blocks. */
typedef struct {
    float movement[3], quantum, level;
    uint8_t flat, condition;
    bool has_halted, is_clipped;
} mu_window;

typedef struct {
    uint64_t blocks;
    int32_t filled, slot, newest, far_windows;
    mu_axis axes[MU_CHANNELS];
    mu_window windows[MU_WATCHED];
    float grids[MU_WATCHED], description[3 * MU_WATCHED];
    uint16_t unsound[MU_WATCH_VERDICTS]; /* channels, at each verdict */
    bool was_lost[2]; /* the last current decision, and the last final one */
    uint8_t levels[MU_WATCH_VERDICTS];
} mu_watch;

/* All state and working memory. Its fields are private. */
typedef struct {
    mu_watch watch;
    uint64_t received, searched, decided;
    int32_t lag, newest_row, leader, leading_form, latest_form, final_state;
    bool has_current, has_final, final_begins, is_flushed;
    mu_ring sample_ring, feature_ring, stage_rings[MU_STAGES];
#if MU_SENSORS
    mu_upright upright[MU_SENSORS];
#endif
#if MU_BANDS
    float band_hops;
    mu_band bands[MU_BANDS * MU_CHANNELS];
#endif
#if MU_COURSES
    mu_cycles cycles;
#endif
    float samples[MU_SAMPLE_ROWS * MU_CHANNELS];
    float features[MU_FEATURE_ROWS * (MU_FEATURES + MU_POINTS * MU_WAVES + MU_BANDS * MU_CHANNELS)];
    mu_cell cells[MU_CELLS]; /* the rows of every stage, and first the frames */
    float scores[MU_NETWORKS * MU_EMISSIONS]; /* of each network, until their mean replaces the first's */
    float best[MU_NODES];
    float supports[MU_ACTIVITIES][2], doubt; /* running means, for the confidence */
    float final_confidence, final_logits[MU_LAG + 1][MU_ACTIVITIES];
    float work[MU_WORK];
    mu_input inputs[MU_MOST_INPUTS];
    mu_choice choices[MU_LAG + 1][MU_NODES];
} mu_stream;

/* Begin, or begin again after a gap. A decision is final `lag` hops later. False unless 0 <= lag <= MU_LAG. */
bool mu_init(mu_stream *stream, int32_t lag);

/* Take the next sample, at MU_RATE_HZ. False, and nothing changes, if a value is not finite or after mu_flush. */
bool mu_push(mu_stream *stream, const float sample[MU_CHANNELS]);

/* The best guess for the newest hop, if there has been one since the last call. It may still be revised. */
bool mu_current(mu_stream *stream, mu_decision *decision);

/* The next decision that will not be revised, if there is one. Call it after every push: only one is kept. */
bool mu_final(mu_stream *stream, mu_decision *decision);

/* Whether this channel's sensor is at fault now. */
bool mu_is_faulty(const mu_stream *stream, int32_t channel);

/* End the stream, so that mu_final gives all that is left. False if the samples were too few to fill a window. */
bool mu_flush(mu_stream *stream);

#ifdef __cplusplus
}
#endif

#endif
