/* The way of a sample: through rings of samples, features, frames and any temporal layers, to a decision. */
#include "mu_parts.h"

static const mu_layout SAMPLES = {MU_SAMPLE_ROWS, MU_CHANNELS * sizeof(float), MU_HOP, MU_SAMPLES_AHEAD};
static const mu_layout FEATURES = {MU_FEATURE_ROWS, MU_COLUMNS * sizeof(float), 1, MU_FEATURES_AHEAD};
static const mu_stage FRAMES = {
    {MU_FRAME_ROWS, MU_FRAME_CELLS * sizeof(mu_cell), 1, MU_FRAMES_AHEAD},
    0, MU_FRAME_COLUMNS, 0, MU_CONTEXT, mu_context_rows,
};

static const mu_stage *stage_at(int32_t number)
{
#if MU_STAGES > 1
    if (number > 0)
        return mu_later_stages + number - 1;
#endif
    (void)number;
    return &FRAMES;
}

static void *row_at(const mu_ring *ring, const mu_layout *shape, void *values, int32_t row)
{
    return (char *)values + (ring->oldest + row) % shape->rows * shape->row_bytes;
}

/* True if the row completes a step. The first row also stands for all before it. */
static bool add(mu_ring *ring, const mu_layout *shape, void *values, const void *row)
{
    for (int32_t copies = ring->is_filled ? 1 : shape->rows; copies > 0; copies--) {
        memcpy(row_at(ring, shape, values, 0), row, (size_t)shape->row_bytes);
        ring->oldest = (ring->oldest + 1) % shape->rows;
    }
    ring->is_filled = true;
    if (++ring->ahead < shape->step + shape->after)
        return false;
    ring->ahead -= shape->step;
    return true;
}

/* Repeat the last row until it completes a step. False once every true row has had its step. */
static bool pad(mu_ring *ring, const mu_layout *shape, void *values)
{
    if (ring->owed < 0)
        ring->owed = (ring->ahead + shape->step - 1) / shape->step;
    if (ring->owed == 0)
        return false;
    ring->owed--;
    while (!add(ring, shape, values, row_at(ring, shape, values, shape->rows - 1)))
        continue;
    return true;
}

/* Add a row to a stage's ring. A packed row has 16 bits a number, and then the size of their step. */
static bool keep(mu_stream *stream, int32_t number, const float *row)
{
    const mu_stage *stage = stage_at(number);
#if MU_IS_PACKED
    mu_cell *cells = stream->cells + MU_SPARE_CELL;
    const float step = mu_round(row, stage->columns, 1, INT16_MAX, cells);
    memcpy(cells + stage->columns, &step, sizeof step);
#else
    const mu_cell *cells = row;
#endif
    return add(stream->stage_rings + number, &stage->shape, stream->cells + stage->first_cell, cells);
}

/* Put the rows at a stage's taps side by side, at the start of the working memory. */
static void stack(mu_stream *stream, int32_t number)
{
    const mu_stage *stage = stage_at(number);
    mu_cell *cells = stream->cells + stage->first_cell;
    float *into = stream->work, step = 1;
    for (int32_t i = 0; i < stage->tap_count; i++) {
        const mu_cell *row = row_at(stream->stage_rings + number, &stage->shape, cells, stage->taps[i]);
#if MU_IS_PACKED
        memcpy(&step, row + stage->columns, sizeof step);
#endif
        for (int32_t column = 0; column < stage->columns; column++)
            *into++ = (float)row[column] * step;
    }
}

/* Make the oldest open frame final. */
static void decide(mu_stream *stream)
{
    bool is_entered;
    const int32_t frames = (int32_t)(stream->searched - stream->decided - 1);
    const int32_t state = mu_trace(stream, frames, &is_entered);
    const int32_t form = (int32_t)mu_state_form[state];
    stream->final_state = state;
    stream->final_confidence = mu_final_confidence(stream, frames, state);
    stream->final_begins = form != stream->latest_form || (is_entered && !mu_forms[form].is_open_ended);
    stream->latest_form = form;
    stream->decided++;
    stream->has_final = true;
#if MU_COURSES
    mu_follow(stream, true);
#endif
}

/* A step of one stage of a network, and of each later one that this completes. True if it has scored a frame. */
static bool step_stages(mu_stream *stream, int32_t network, int32_t number)
{
    stack(stream, number);
#if MU_STAGES > 1
    while (number + 1 < mu_network_at(network).stop_stage) {
        const float *row = mu_hidden(stream, stage_at(number)->first_layer, stage_at(number + 1)->first_layer);
        if (!keep(stream, ++number, row))
            return false;
        stack(stream, number);
    }
#endif
    mu_score(stream, network, stage_at(number)->first_layer);
    return true;
}

/* Once every network has scored a frame, search with their weighted mean. */
static void step_search(mu_stream *stream)
{
    for (int32_t i = 0; i < MU_EMISSIONS; i++) {
        float total = 0;
        for (int32_t network = 0; network < MU_NETWORKS; network++)
            total += mu_network_at(network).share * stream->scores[network * MU_EMISSIONS + i];
        stream->scores[i] = total;
    }
    mu_search(stream);
    mu_weigh(stream);
    stream->searched++;
    stream->has_current = true;
#if MU_COURSES
    mu_follow(stream, false);
#endif
    if (stream->searched - stream->decided > (uint64_t)stream->lag)
        decide(stream);
}

static void step_features(mu_stream *stream)
{
#if MU_STACKED
    enum { INPUTS = MU_STACKED * MU_FEATURES };
    float *frame = stream->work + INPUTS;
    for (int32_t i = 0; i < MU_STACKED; i++) {
        const float *row = row_at(&stream->feature_ring, &FEATURES, stream->features, mu_projection_rows[i]);
        for (int32_t column = 0; column < MU_FEATURES; column++)
            stream->work[i * MU_FEATURES + column] = row[column];
    }
    for (int32_t i = 0; i < MU_WIDTH; i++)
        frame[i] = mu_dot(mu_projection + i * INPUTS, stream->work, INPUTS);
    enum { PRESENT = MU_FEATURE_ROWS - 1 - MU_FEATURES_AHEAD };
    const float *present = row_at(&stream->feature_ring, &FEATURES, stream->features, PRESENT);
    memcpy(frame + MU_WIDTH, present + MU_FEATURES, MU_WAVE_COLUMNS * sizeof(float));
#else
    const float *frame = stream->features;
#endif
    bool is_due[MU_NETWORKS], is_scored = false;
    for (int32_t network = 0; network < MU_NETWORKS; network++) /* before any layer overwrites the frame */
        is_due[network] = keep(stream, mu_network_at(network).first_stage, frame);
    for (int32_t network = 0; network < MU_NETWORKS; network++)
        is_scored = is_due[network] && step_stages(stream, network, mu_network_at(network).first_stage);
    if (is_scored)
        step_search(stream);
}

static void step_samples(mu_stream *stream)
{
    mu_extract(stream, stream->work);
    mu_mend(&stream->watch, stream->work);
    if (add(&stream->feature_ring, &FEATURES, stream->features, stream->work))
        step_features(stream);
}

/* After a flush, pad a network's rings in turn until it scores one more frame. False if it has scored them all. */
static bool drain_network(mu_stream *stream, int32_t network)
{
    for (int32_t number = mu_network_at(network).first_stage; number < mu_network_at(network).stop_stage; number++) {
        const mu_stage *stage = stage_at(number);
        while (pad(stream->stage_rings + number, &stage->shape, stream->cells + stage->first_cell))
            if (step_stages(stream, network, number))
                return true;
    }
    return false;
}

/* All have the same frames left. */
static bool drain_networks(mu_stream *stream)
{
    for (int32_t network = 0; network < MU_NETWORKS; network++)
        if (!drain_network(stream, network))
            return false;
    return true;
}

/* One more step after a flush. False if none is left. */
static bool drain(mu_stream *stream)
{
    if (pad(&stream->sample_ring, &SAMPLES, stream->samples))
        step_samples(stream);
    else if (pad(&stream->feature_ring, &FEATURES, stream->features))
        step_features(stream);
    else if (drain_networks(stream))
        step_search(stream);
    else if (stream->decided < stream->searched)
        decide(stream);
    else
        return false;
    return true;
}

static void describe(const mu_stream *stream, uint64_t frame, int32_t state, bool begins, mu_decision *decision)
{
    const uint64_t end = (frame + 1) * MU_HOP;
    decision->start = frame * MU_HOP;
    decision->end = end < stream->received ? end : stream->received;
    decision->activity = mu_forms[mu_state_form[state]].activity;
    decision->unit = mu_emission_unit[mu_state_emission[state]];
    decision->begins = begins;
}

#if MU_CORRECTIONS
/* The sample as it would read if the wearer's sensors were worn as in training. */
static const float *as_remembered(const float *sample, float corrected[MU_CHANNELS])
{
    memcpy(corrected, sample, MU_CHANNELS * sizeof(float));
    for (const mu_correction *turn = mu_corrections; turn < mu_corrections + MU_CORRECTIONS; turn++) {
        float x[3];
        for (int32_t axis = 0; axis < 3; axis++)
            x[axis] = corrected[turn->channels[axis]] - turn->zero[axis];
        for (int32_t axis = 0; axis < 3; axis++)
            corrected[turn->channels[axis]] = mu_dot(turn->matrix[axis], x, 3) + turn->zero[axis];
    }
    return corrected;
}
#endif

bool mu_init(mu_stream *stream, int32_t lag)
{
    if (lag < 0 || lag > MU_LAG)
        return false;
    memset(stream, 0, sizeof *stream);
    stream->lag = lag;
    stream->leading_form = stream->latest_form = -1;
    stream->sample_ring.owed = stream->feature_ring.owed = -1;
    for (int32_t stage = 0; stage < MU_STAGES; stage++)
        stream->stage_rings[stage].owed = -1;
#if MU_COURSES
    mu_start_cycles(stream);
#endif
    return true;
}

bool mu_push(mu_stream *stream, const float sample[MU_CHANNELS])
{
    const float *measured = sample;
    if (stream->is_flushed)
        return false;
#if MU_CORRECTIONS
    float corrected[MU_CHANNELS];
    sample = as_remembered(sample, corrected);
#endif
    for (int32_t channel = 0; channel < MU_CHANNELS; channel++)
        if (!isfinite(sample[channel]))
            return false;
    stream->received++;
    mu_hear(&stream->watch, measured);
#if MU_EVENT_WAVES
    mu_keep_waves(stream, sample);
#endif
    if (add(&stream->sample_ring, &SAMPLES, stream->samples, sample))
        step_samples(stream);
    return true;
}

bool mu_current(mu_stream *stream, mu_decision *decision)
{
    if (!stream->has_current)
        return false;
    const int32_t form = (int32_t)mu_state_form[stream->leader];
    describe(stream, stream->searched - 1, stream->leader, form != stream->leading_form, decision);
    decision->confidence = mu_current_confidence(stream, stream->leader);
    mu_mark(&stream->watch, false, decision);
    mu_describe_cycle(stream, false, decision);
    stream->leading_form = form;
    stream->has_current = false;
    return true;
}

bool mu_final(mu_stream *stream, mu_decision *decision)
{
    while (!stream->has_final)
        if (!stream->is_flushed || !drain(stream))
            return false;
    describe(stream, stream->decided - 1, stream->final_state, stream->final_begins, decision);
    decision->confidence = stream->final_confidence;
    mu_mark(&stream->watch, true, decision);
    mu_describe_cycle(stream, true, decision);
    stream->has_final = false;
    return true;
}

bool mu_flush(mu_stream *stream)
{
    const bool is_enough = stream->decided > 0 || stream->received >= MU_SHORTEST_WINDOW;
    if (!is_enough)
        mu_init(stream, stream->lag);
    stream->is_flushed = true;
    return is_enough;
}

/* Compiled here, so that firmware needs to list no further file. */
#include "mu_cycles_code.h"
