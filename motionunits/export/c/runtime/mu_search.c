/* Viterbi search with a fixed lag. `best` has each node's path weight, and `choices` its best arc, frame by frame. */
#include "mu_parts.h"

enum { ROWS = MU_LAG + 1 };

static float best_way_in(const float *best, int32_t node, mu_choice *choice)
{
    const uint32_t first = mu_first_arc[node], stop = mu_first_arc[node + 1];
    uint32_t chosen = first;
    float top = -INFINITY;
    for (uint32_t arc = first; arc < stop; arc++) {
        const float weight = best[mu_arc_source[arc]] + mu_weights[mu_arc_weight[arc]];
        chosen = weight > top ? arc : chosen;
        top = weight > top ? weight : top;
    }
    *choice = (mu_choice)(chosen - first);
    return top;
}

void mu_search(mu_stream *stream)
{
    float *best = stream->best, *next = stream->work;
    stream->newest_row = (stream->newest_row + 1) % ROWS;
    mu_choice *choices = stream->choices[stream->newest_row];

    for (int32_t state = 0; state < MU_STATES; state++)
        next[state] = stream->searched ? best_way_in(best, state, choices + state) : -INFINITY;
    if (!stream->searched)
        for (int32_t i = 0; i < MU_STARTS; i++)
            next[mu_start_state[i]] = mu_start_weight[i];

    const int32_t held = stream->searched ? mu_activity_of(stream->leader) : -1;
    float top = -INFINITY, lead = -INFINITY;
    for (int32_t state = 0; state < MU_STATES; state++) {
        next[state] += MU_ACOUSTIC_SCALE * stream->scores[mu_state_emission[state]];
        top = next[state] > top ? next[state] : top;
        const float claim = next[state] + (mu_activity_of(state) == held ? mu_margins[held] : 0);
        if (claim > lead) {
            lead = claim;
            stream->leader = state;
        }
    }
    /* Weights are kept relative to the best. Sums from the start would outgrow a float's precision in hours. */
    for (int32_t state = 0; state < MU_STATES; state++)
        best[state] = next[state] - top;
    for (int32_t junction = MU_STATES; junction < MU_NODES; junction++)
        best[junction] = best_way_in(best, junction, choices + junction);
    for (int32_t node = 0; node < MU_NODES; node++)
        best[node] *= MU_RETENTION;
}

static int32_t origin(const mu_stream *stream, int32_t row, int32_t node)
{
    return (int32_t)mu_arc_source[mu_first_arc[node] + stream->choices[row][node]];
}

int32_t mu_trace(const mu_stream *stream, int32_t frames, bool *is_entered)
{
    int32_t row = stream->newest_row, node = stream->leader;
    const bool is_first = stream->searched == (uint64_t)frames + 1;
    for (; frames > 0; frames--) {
        node = origin(stream, row, node);
        row = row ? row - 1 : ROWS - 1;
        while (node >= MU_STATES)
            node = origin(stream, row, node);
    }
    *is_entered = !is_first && origin(stream, row, node) >= MU_STATES;
    return node;
}

/* Confidence: the probability that an activity is right, from how the scores have lately divided themselves. */

static const float *const CURRENT = mu_calibrations, *const FINAL = mu_calibrations + 4;

/* Until a memory's hops have come, its mean is a plain one. */
static void follow(const mu_stream *stream, int32_t memory, float *mean, float value)
{
    const uint32_t heard = stream->searched < UINT32_MAX ? (uint32_t)stream->searched + 1 : UINT32_MAX;
    *mean += (value - *mean) / ((float)heard < mu_memories[memory] ? (float)heard : mu_memories[memory]);
}

static float logit_of(const mu_stream *stream, const float *calibration, int32_t activity)
{
    float logit = calibration[2] * stream->doubt + calibration[3];
    for (int32_t memory = 0; memory < 2; memory++) {
        const float support = stream->supports[activity][memory];
        logit += calibration[memory] * logf((support + MU_FAINT) / (1 - support + MU_FAINT));
    }
    return logit;
}

void mu_weigh(mu_stream *stream)
{
    float *odds = stream->work, top = -INFINITY, total = 0;
    for (int32_t activity = 0; activity < MU_ACTIVITIES; activity++) {
        float best = -INFINITY;
        for (int32_t at = mu_first_member[activity]; at < mu_first_member[activity + 1]; at++)
            best = stream->scores[mu_members[at]] > best ? stream->scores[mu_members[at]] : best;
        odds[activity] = best;
        top = best > top ? best : top;
    }
    for (int32_t activity = 0; activity < MU_ACTIVITIES; activity++)
        total += odds[activity] = expf(odds[activity] - top);
    follow(stream, 2, &stream->doubt, 1 - 1 / total);
    for (int32_t activity = 0; activity < MU_ACTIVITIES; activity++) {
        for (int32_t memory = 0; memory < 2; memory++)
            follow(stream, memory, stream->supports[activity] + memory, odds[activity] / total);
        stream->final_logits[stream->newest_row][activity] = logit_of(stream, stream->lag ? FINAL : CURRENT, activity);
    }
}

float mu_current_confidence(const mu_stream *stream, int32_t state)
{
    return 1 / (1 + expf(-logit_of(stream, CURRENT, mu_activity_of(state))));
}

float mu_final_confidence(const mu_stream *stream, int32_t frames, int32_t state)
{
    return 1 / (1 + expf(-stream->final_logits[(stream->newest_row + ROWS - frames) % ROWS][mu_activity_of(state)]));
}
