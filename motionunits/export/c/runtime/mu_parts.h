/* What the parts of the recogniser share: the tables of mu_model.c, and the functions that each calls in another. */
#ifndef MU_PARTS_H
#define MU_PARTS_H

#include <float.h>
#include <math.h>
#include <stddef.h>
#include <string.h>

#include "motionunits.h"

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "The search needs infinities. Compile without -ffast-math, -Ofast and -ffinite-math-only."
#endif

/* The correction of a turned sensor: the vector x of three channels becomes matrix (x - zero) + zero. */

typedef struct {
    int32_t channels[3];
    float zero[3], matrix[3][3];
} mu_correction;

extern const mu_correction mu_corrections[];

/* Features. Those of a family are computed together. */

enum { MU_MOMENTS = 1, MU_EXTREMES = 2, MU_SHAPE = 4, MU_SPECTRUM = 8, MU_AUTOREGRESSION = 16 };

enum {
    MU_MEAN, MU_STD, MU_VAR, MU_RMS, MU_ABS_ENERGY, MU_SLOPE,
    MU_MIN, MU_MAX, MU_PK_PK_DISTANCE, MU_FIRST, MU_LAST,
    MU_MAV, MU_WAVEFORM_LENGTH, MU_ZERO_CROSSINGS, MU_SLOPE_SIGN_CHANGES,
    MU_SPECTRAL_CENTROID, MU_SPECTRAL_SPREAD, MU_SPECTRAL_SKEWNESS, MU_SPECTRAL_KURTOSIS,
    MU_AR6_1, MU_AR6_2, MU_AR6_3, MU_AR6_4, MU_AR6_5, MU_AR6_6,
    MU_VALUES
};

typedef struct {
    uint8_t value;
    bool is_log;
} mu_feature;

typedef struct {
    int32_t first, width; /* of the window, among the rows of samples */
    int32_t channel_count, feature_count, families;
    float log_floor;
    const int32_t *channels;
    const mu_feature *features; /* of each channel */
    const float *taper;         /* NULL for a rectangular window */
    const float *circle;        /* for a spectrum: the cosine and sine of each of `width` angles */
} mu_group;

extern const mu_group mu_groups[MU_GROUPS];

/* The waveform. Its columns follow the features, before a projection and after it. */

enum {
    MU_PART_COLUMNS = MU_POINTS * MU_WAVES,
    MU_WAVE_COLUMNS = MU_PART_COLUMNS + MU_BANDS * MU_CHANNELS,
    MU_COLUMNS = MU_FEATURES + MU_WAVE_COLUMNS
};

typedef struct {
    int32_t first; /* of its upright channels, among the waves */
    int32_t has_gyroscope;
    int32_t channels[2][3]; /* of the accelerometer, and of the gyroscope */
    float zeros[2][3];
} mu_sensor;

extern const mu_sensor mu_sensors[];
extern const int32_t mu_part_edges[MU_POINTS + 1]; /* in samples, from the start of a hop */
extern const float mu_band_tangents[]; /* of pi times each band's centre over the rate */
extern const float mu_band_gains[];    /* one over the floor of each channel of one band after another */
extern const float mu_mean[MU_COLUMNS], mu_deviation[MU_COLUMNS];

/* Rings. */

/* A ring gives a step for every `step` rows, once `after` more have come. */
typedef struct {
    int32_t rows, row_bytes, step, after;
} mu_layout;

/* A ring of frames or of a layer's outputs, and the layers that read it, up to those of the next stage. */
typedef struct {
    mu_layout shape;
    int32_t first_cell, columns, first_layer, tap_count;
    const int32_t *taps;
} mu_stage;

extern const mu_stage mu_later_stages[]; /* all but the very first */

/* The rows that are stacked, counted from the oldest in their ring. */
extern const int32_t mu_projection_rows[], mu_context_rows[MU_CONTEXT];
extern const float mu_projection[]; /* MU_WIDTH rows */

/* Emissions. */

/* Each group of `rows` outputs reads its own `inputs`, at each of `positions`: more than one in a convolution. */
typedef struct {
    int32_t groups, rows, inputs, positions;
    int32_t from, to;  /* places in the working memory */
    int32_t is_output; /* logits, of one member after another; or else ReLU6 */
#if MU_HAS_RESIDUALS
    int32_t residuals, first_residual; /* the inputs that are added to each member's outputs */
#endif
    const mu_weight *weights;
    const float *scales; /* of each row of int8 weights */
    const float *biases;
} mu_layer;

/* A frame's scores are a weighted mean of those of MU_NETWORKS networks, which all score it in the same step. Each has
 * a run of the stages and of the layers. Its first stage keeps the first columns of the frames. Mixtures count as one. */
typedef struct {
    int32_t first_stage, stop_stage, stop_layer, members;
    float share;
} mu_network;

/* The rows are a macro, so that those of a single network become constants in the code. */
static inline mu_network mu_network_at(int32_t number)
{
    static const mu_network networks[MU_NETWORKS] = MU_NETWORK_ROWS;
    return networks[MU_NETWORKS > 1 ? number : 0];
}

extern const mu_layer mu_layers[];
extern const float mu_log_prior[MU_NETWORKS * MU_EMISSIONS]; /* -INFINITY for a state that was never trained */

extern const float mu_gaussians[]; /* a row takes [x, x * x, 1] to a weighted log-density */
extern const int32_t mu_first_gaussian[MU_EMISSIONS + 1];

/* The graph. Its first MU_STATES nodes consume a frame each. The others are junctions, which consume none. */

typedef struct {
    const char *activity;
    int32_t is_open_ended; /* doing it twice is the same as doing it for longer */
} mu_form;

extern const mu_index mu_first_arc[MU_NODES + 1]; /* arcs are sorted by destination */
extern const mu_index mu_arc_source[MU_ARCS];
extern const mu_weight_index mu_arc_weight[MU_ARCS];
extern const float mu_weights[]; /* each once, since tied states repeat them */
extern const mu_index mu_start_state[MU_STARTS];
extern const float mu_start_weight[MU_STARTS];
extern const mu_label mu_state_emission[MU_STATES], mu_state_form[MU_STATES];
extern const mu_form mu_forms[MU_FORMS];
extern const char *const mu_emission_unit[MU_EMISSIONS];

/* Activities. Any filler is the last. */

extern const mu_label mu_form_activity[MU_FORMS];
extern const float mu_margins[MU_ACTIVITIES]; /* by which one may fall behind, and keep the lead */
extern const int32_t mu_first_member[MU_ACTIVITIES + 1];
extern const mu_label mu_members[];     /* the emissions of each activity in turn */
extern const float mu_memories[3];      /* in hops: of the two supports, and of the doubt */
extern const float mu_calibrations[8];  /* three weights and a bias for current decisions, and then for final ones */

static inline int32_t mu_activity_of(int32_t state)
{
    return (int32_t)mu_form_activity[mu_state_form[state]];
}

/* Status. A watched sensor is a vector or a single channel. */

typedef struct {
    float fine, least, most, slack, vigorous, largest, floors[3];
    uint16_t channels[3], axes, housing;
    bool holds, clips;
} mu_limits;

extern const mu_limits mu_sensor_limits[MU_WATCHED];
extern const mu_sensor_number mu_column_sensors[2 * MU_COLUMNS]; /* the two that each column is made from */
extern const int16_t mu_centres[];                               /* of the familiar movements */

/* A few Gaussians over the normalised features, with the logs of their weights. */
extern const float mu_prototype_weights[MU_WATCH_PROTOTYPES];
extern const int8_t mu_prototype_means[MU_WATCH_PROTOTYPES * MU_FEATURES];
extern const uint8_t mu_prototype_deviations[MU_WATCH_PROTOTYPES * MU_FEATURES];

/* Take a sample as it was measured. */
void mu_hear(mu_watch *watch, const float sample[MU_CHANNELS]);

/* Give a dead sensor the features of the Gaussian that best fits the others, and the mean waveform. */
void mu_mend(const mu_watch *watch, float columns[MU_COLUMNS]);

/* Set the status of a finished decision, and lower its confidence by the share of channels at fault. A current one
 * has the worst from its hop to the newest sample. */
void mu_mark(mu_watch *watch, bool is_final, mu_decision *decision);

/* Cycles and events. A place is one state of one of a form's units, and a course is a form's places in a row. */

typedef struct {
    int32_t first_place, places;     /* among those of all courses */
    int32_t cycle_start, cycle_stop; /* among its own; both are 0 if it has no cycle */
    int32_t enters_anywhere;
} mu_course;

enum { MU_NO_RULE, MU_EXTREME, MU_LOBE_START, MU_LOBE_END, MU_BEFORE_LOBE };

/* An event happens as a place begins. A rule finds it in sign * (wave - level), within `reach` samples of there. */
typedef struct {
    int32_t course, place, name;
    int32_t at, wave, period, reach;
    float sign, level;
} mu_event_mark;

extern const mu_course mu_courses[];
extern const int32_t mu_form_course[MU_FORMS]; /* or -1 */
extern const mu_place mu_state_place[MU_STATES];
extern const float mu_usual_hops[]; /* of each place, or 0 if it is optional */
extern const mu_event_mark mu_marks[];
extern const char *const mu_event_names[];
extern const float mu_event_weights[]; /* of the channels, in each wave */

/* The parts. */

/* Normalised features and waveform of the samples in the ring. Call it once for each hop. */
void mu_extract(mu_stream *stream, float columns[MU_COLUMNS]);

float mu_dot(const float *a, const float *b, int32_t count);

/* Round numbers to 16 bits, at most `most` in size. Returns the size of one step. Only with int8 weights. */
float mu_round(const float *x, int32_t count, int32_t stride, int32_t most, int16_t *rounded);

/* From the stacked rows at the start of the working memory, through the layers before `stop`, to their outputs. */
const float *mu_hidden(mu_stream *stream, int32_t first_layer, int32_t stop);

/* Likewise through a network's last layers, or through the mixtures, to its part of `scores`. */
void mu_score(mu_stream *stream, int32_t network, int32_t first_layer);

/* Move every path on by the frame of `scores`. */
void mu_search(mu_stream *stream);

/* After mu_search, add the same frame to the evidence for each activity. */
void mu_weigh(mu_stream *stream);

/* The confidence in a state's activity: as the newest frame's guess, or as the decision so many frames before it. */
float mu_current_confidence(const mu_stream *stream, int32_t state);
float mu_final_confidence(const mu_stream *stream, int32_t frames, int32_t state);

/* The best path's state so many frames before the newest, and whether it came there from a junction. */
int32_t mu_trace(const mu_stream *stream, int32_t frames, bool *is_entered);

/* Only with MU_COURSES: begin, and follow the newest hop's leader or the state that has just become final. */
void mu_start_cycles(mu_stream *stream);
void mu_follow(mu_stream *stream, bool is_final);

/* Only with MU_EVENT_WAVES: keep what a sample adds to the waves in which events are found. */
void mu_keep_waves(mu_stream *stream, const float sample[MU_CHANNELS]);

/* Fill in a decision's phase, count and events. */
void mu_describe_cycle(mu_stream *stream, bool is_final, mu_decision *decision);

#endif
