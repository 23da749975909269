/* The probability that a decision's activity is right, from how the scores have lately divided themselves. */
#include "mu_parts.h"

enum { ROWS = MU_LAG + 1 };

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
