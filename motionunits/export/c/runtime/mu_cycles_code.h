/* The phase, the count and the events of a stream, from the state that it is in at each hop. */
#ifndef MU_CYCLES_CODE_H
#define MU_CYCLES_CODE_H

#include "mu_parts.h"

#if MU_COURSES

static float larger(float a, float b)
{
    return a > b ? a : b;
}

/* Following one form. The best state may jump ahead or step back, but no place begins twice in one cycle. */

typedef struct {
    const mu_course *course;
    mu_track *track;
    mu_follower *now;
    float *usual, *spent; /* by place */
} follower;

static follower follower_of(mu_track *track, int32_t number)
{
    const mu_course *course = mu_courses + number;
    const int32_t first = course->first_place;
    return (follower){course, track, track->followers + number, track->usual + first, track->spent + first};
}

static bool in_cycle(const follower *f, int32_t place)
{
    return f->course->cycle_start <= place && place < f->course->cycle_stop;
}

static int32_t middle(const follower *f)
{
    return (f->course->cycle_start + f->course->cycle_stop) / 2;
}

static int32_t next(const follower *f, int32_t place)
{
    return place + 1 < f->course->cycle_stop ? place + 1 : f->course->cycle_start;
}

/* The usual time from a place to the end of the cycle. */
static float usual_from(const follower *f, int32_t place)
{
    float hops = 0;
    for (; place < f->course->cycle_stop; place++)
        hops += f->usual[place];
    return hops;
}

static float period(const follower *f)
{
    return usual_from(f, f->course->cycle_start) + MU_MARGIN_HOPS;
}

static float without_pause(const follower *f, int32_t place, float hops)
{
    const float most = f->usual[place] > 0 ? f->usual[place] + MU_PAUSE * period(f) : 0;
    return hops < most ? hops : most;
}

static void restart(const follower *f)
{
    memcpy(f->spent, f->usual, (size_t)f->course->places * sizeof(float));
    f->now->place = f->now->furthest = -1;
    f->now->behind = f->now->laps = f->now->count = 0;
}

static void begin(const follower *f, int32_t place)
{
#if MU_MARKS
    for (int32_t i = 0; i < MU_MARKS; i++)
        if (mu_courses + mu_marks[i].course == f->course && mu_marks[i].place == place)
            f->track->waiting[i] = 1;
#endif
    (void)f, (void)place;
}

/* Come to a place otherwise than round the cycle. A cycle that is entered anywhere is cut in mid-place. */
static void enter(const follower *f, int32_t place)
{
    const bool is_cut = in_cycle(f, place) && f->course->enters_anywhere;
    for (int32_t at = f->now->furthest >= 0 ? f->now->furthest + 1 : place; at <= place; at++)
        if (at == place ? !is_cut : !in_cycle(f, at) && f->usual[at] > 0)
            begin(f, at);
    f->now->count += f->now->furthest < f->course->cycle_start && in_cycle(f, place) && place == middle(f);
    f->spent[place] = is_cut ? larger(0, f->usual[place] - 1) / 2 : 0;
    f->now->place = place;
    f->now->furthest = place > f->now->furthest ? place : f->now->furthest;
}

/* Whether forwards is the shorter way round. Optional places do not count. */
static bool is_ahead(const follower *f, int32_t place)
{
    int32_t skipped = 0, required = 0;
    for (int32_t at = next(f, f->now->place); at != place; at = next(f, at))
        skipped += f->usual[at] > 0;
    for (int32_t at = f->course->cycle_start; at < f->course->cycle_stop; at++)
        required += f->usual[at] > 0;
    return !skipped || 2 * (skipped + 1) <= required;
}

/* Learn from the cycle that ends, unless it is the bout's first, which is cut or begins from rest. */
static void come_round(const follower *f)
{
    for (int32_t at = f->course->cycle_start; f->now->laps && at < f->course->cycle_stop; at++) {
        const float usual = f->usual[at];
        if (usual > 0)
            f->usual[at] = larger(usual + MU_WEIGHT * (without_pause(f, at, f->spent[at]) - usual), MU_SHORTEST_HOPS);
    }
    f->now->laps++;
    for (int32_t i = MU_KEPT_STARTS - 1; i > 0; i--)
        f->now->starts[i] = f->now->starts[i - 1];
    f->now->starts[0] = -1;
}

static void advance(const follower *f, int32_t place)
{
    while (f->now->place != place) {
        const int32_t at = f->now->place = next(f, f->now->place);
        if (f->now->behind) {
            f->now->behind--;
        } else {
            if (at == f->course->cycle_start)
                come_round(f);
            f->now->count += at == middle(f);
            if (at == place || f->usual[at] > 0)
                begin(f, at);
        }
        f->spent[at] = 0;
    }
}

/* The time since a place was left turns out to have been its own. */
static void retreat(const follower *f, int32_t place)
{
    const int32_t start = f->course->cycle_start, stop = f->course->cycle_stop;
    while (f->now->place != place) {
        f->spent[place] += f->spent[f->now->place];
        f->now->place = (f->now->place > start ? f->now->place : stop) - 1;
        f->now->behind = (f->now->behind + 1) % (stop - start);
    }
}

/* Spend a hop at a place. A bout goes on after a break of less than a cycle. */
static void step(const follower *f, uint32_t frame, int32_t place, bool begins)
{
    const uint32_t missed = frame - f->now->seen;
    const bool starts_over = !in_cycle(f, f->now->place) && 2 * (f->now->place - place) > f->course->places;
    if (starts_over || (missed ? (float)missed > period(f) : begins))
        restart(f);
    f->now->seen = frame + 1;
    for (int32_t i = 0; i < MU_KEPT_STARTS; i++)
        f->now->starts[i] -= (float)missed + 1;
    if (place != f->now->place) {
        if (!in_cycle(f, place) || !in_cycle(f, f->now->place))
            enter(f, place);
        else if (is_ahead(f, place))
            advance(f, place);
        else
            retreat(f, place);
    }
    f->spent[place] += 1;
}

/* From the middle of the newest hop to the end of the cycle. */
static float expected_left(const follower *f)
{
    const int32_t place = f->now->place;
    const float usual = f->usual[place];
    return larger(usual - (f->spent[place] - 0.5f), MU_LEAST_LEFT * usual) + usual_from(f, place + 1);
}

/* The time since the cycle began, over that and the time until it ends, which a scout further on can tell better. */
static float phase(const follower *f, const follower *scout)
{
    const int32_t place = f->now->place, lead = (int32_t)(scout->now->seen - f->now->seen);
    if (!in_cycle(f, place))
        return -1;
    float past = without_pause(f, place, f->spent[place] - 0.5f), left = expected_left(f);
    for (int32_t at = f->course->cycle_start; at < place; at++)
        past += without_pause(f, at, f->spent[at]);
    if (lead > 0 && in_cycle(scout, scout->now->place)) {
        float told = (float)lead + expected_left(scout);
        for (int32_t i = 0; i < MU_KEPT_STARTS && i < scout->now->laps; i++) {
            const float seen = (float)lead + 0.5f + scout->now->starts[i];
            told = fabsf(seen - left) < fabsf(told - left) ? seen : told;
        }
        left = fabsf(told - left) < MU_PAUSE * period(f) ? larger(told, 0) : left;
    }
    return past > 0 && past < past + left ? past / (past + left) : 0;
}

/* Events, between the samples of a wave. A position that is not found is NAN. */

#if MU_EVENT_WAVES
/* Some of the latest samples of a rule's wave: above its level, and upside down if the event belongs to a trough. */
typedef struct {
    const mu_cycles *cycles;
    const mu_event_mark *rule;
    int32_t first_row, count;
} wave;

static float value(const wave *w, int32_t at)
{
    const float sample = w->cycles->waves[(w->first_row + at) % MU_EVENT_ROWS][w->rule->wave];
    return w->rule->sign * (sample - w->rule->level);
}

static int32_t highest(const wave *w, int32_t start, int32_t stop)
{
    int32_t top = start;
    for (int32_t at = start + 1; at < stop; at++)
        top = value(w, at) > value(w, top) ? at : top;
    return top;
}

static float crossing(const wave *w, int32_t after)
{
    if (after == 0 || after == w->count)
        return NAN;
    return (float)after - value(w, after) / (value(w, after) - value(w, after - 1));
}

/* The extreme of the parabola through a sample and its neighbours. */
static float vertex(const wave *w, int32_t top)
{
    if (top == 0 || top == w->count - 1)
        return NAN;
    const float before = value(w, top - 1), after = value(w, top + 1), bend = before - 2 * value(w, top) + after;
    return (float)top + (bend != 0 ? (before - after) / (2 * bend) : 0);
}

/* Going back from the start of a lobe, the first low point that is more than a ripple. */
static float trough_before(const wave *w, int32_t start, float height)
{
    int32_t lowest = start - 1;
    for (int32_t at = start - 1; at >= 0; at--) {
        if (value(w, at) < value(w, lowest))
            lowest = at;
        else if (value(w, lowest) < -MU_CLEAR * height / 2 && value(w, at) > MU_PAST_A_PEAK * value(w, lowest))
            return vertex(w, lowest);
        else if (value(w, at) > MU_CLEAR * height)
            break;
    }
    return NAN;
}

/* The highest point from `start` on, once the wave is past it. */
static float event_of_extreme(const wave *w, int32_t start)
{
    float low = INFINITY;
    for (int32_t at = 0; at < w->count; at++)
        low = -larger(-low, -value(w, at));
    const float range = value(w, highest(w, 0, w->count)) - low;
    const int32_t top = highest(w, start, w->count);
    return value(w, top) - value(w, w->count - 1) > MU_CLEAR * range ? vertex(w, top) : NAN;
}

/* Of the clear runs above zero, the event that is nearest to a guess. */
static float event_of_lobes(const wave *w, float guess)
{
    const float least = MU_CLEAR * value(w, highest(w, 0, w->count));
    float nearest = NAN;
    for (int32_t start = 0, stop; start < w->count; start = stop + 1) {
        for (stop = start; stop < w->count && value(w, stop) > 0;)
            stop++;
        const float height = value(w, highest(w, start, stop));
        if (stop == start || height < least)
            continue;
        const float event = w->rule->at == MU_BEFORE_LOBE ? trough_before(w, start, height)
                                                          : crossing(w, w->rule->at == MU_LOBE_END ? stop : start);
        if (isnan(nearest) || fabsf(event - guess) < fabsf(nearest - guess))
            nearest = event;
    }
    return nearest;
}

/* Samples from a boundary to its event; or NAN while that may yet show; or 0 if it is too faint. */
static float refined(const mu_stream *stream, const mu_event_mark *rule, uint64_t boundary)
{
    const int32_t come = (int32_t)(stream->received - boundary), limit = 2 * rule->reach;
    const int32_t known = (int32_t)(stream->searched * MU_HOP + MU_SCORED_AHEAD - boundary);
    const int32_t before = boundary < (uint64_t)rule->period ? (int32_t)boundary : rule->period;
    const int32_t first_row = stream->cycles.next_row + MU_EVENT_ROWS - come - before;
    const wave w = {&stream->cycles, rule, first_row, before + (come < limit ? come : limit)};
    const int32_t lap = before > rule->period / 2 ? before - rule->period / 2 : 0;
    const float event = rule->at == MU_EXTREME ? event_of_extreme(&w, lap) : event_of_lobes(&w, (float)before);
    if (fabsf(event - (float)before) <= (float)rule->reach)
        return event - (float)before;
    return known >= limit || known > come ? 0 : NAN;
}

void mu_keep_waves(mu_stream *stream, const float sample[MU_CHANNELS])
{
    mu_cycles *cycles = &stream->cycles;
    for (int32_t i = 0; i < MU_EVENT_WAVES; i++)
        cycles->waves[cycles->next_row][i] = mu_dot(mu_event_weights + i * MU_CHANNELS, sample, MU_CHANNELS);
    cycles->next_row = (cycles->next_row + 1) % MU_EVENT_ROWS;
}
#endif

#if MU_MARKS
/* The cycle's anchor has been found so much before the hop at which the cycle began. */
static void move_start(const follower *f, float earlier)
{
    float *last = f->usual + f->course->cycle_stop - 1;
    f->spent[f->course->cycle_start] += earlier;
    f->now->starts[0] -= earlier;
    if (f->now->laps > 1 && *last > 0) /* the cycle that it has just learned from was that much shorter */
        *last = larger(*last - MU_WEIGHT * earlier, MU_SHORTEST_HOPS);
}

static void find_events(const mu_stream *stream, mu_track *track, uint64_t frame)
{
    for (int32_t i = 0; i < MU_MOST_EVENTS; i++)
        track->found[i] -= MU_HOP;
    for (int32_t i = 0; i < MU_MARKS; i++) {
        if (!track->waiting[i])
            continue;
        const mu_event_mark *mark = mu_marks + i;
        const int32_t waited = track->waiting[i]++ - 1;
        float offset = 0;
#if MU_EVENT_WAVES
        if (mark->at != MU_NO_RULE && isnan(offset = refined(stream, mark, (frame - (uint64_t)waited) * MU_HOP)))
            continue;
#endif
        track->waiting[i] = 0;
        track->found[mark->name] = offset - (float)(waited * MU_HOP);
        const follower f = follower_of(track, mark->course);
        if (mark->place == f.course->cycle_start && in_cycle(&f, mark->place))
            move_start(&f, -offset / MU_HOP);
    }
    (void)stream, (void)frame;
}
#endif

static void start_track(mu_track *track)
{
    memcpy(track->usual, mu_usual_hops, sizeof track->usual);
    for (int32_t number = 0; number < MU_COURSES; number++) {
        const follower f = follower_of(track, number);
        restart(&f);
    }
#if MU_MARKS
    for (int32_t i = 0; i < MU_MOST_EVENTS; i++)
        track->found[i] = NAN;
#endif
}

void mu_start_cycles(mu_stream *stream)
{
    start_track(&stream->cycles.current);
    start_track(&stream->cycles.final);
}

void mu_follow(mu_stream *stream, bool is_final)
{
    mu_track *track = is_final ? &stream->cycles.final : &stream->cycles.current;
    const uint64_t frame = (is_final ? stream->decided : stream->searched) - 1;
    const int32_t state = is_final ? stream->final_state : stream->leader;
    const int32_t number = mu_form_course[mu_state_form[state]];
    const follower f = follower_of(track, number < 0 ? 0 : number);
    if (number >= 0)
        step(&f, (uint32_t)frame, (int32_t)mu_state_place[state], is_final && stream->final_begins);
#if MU_MARKS
    find_events(stream, track, frame);
#endif
    track->phase = -1;
    track->count = -1;
    if (number >= 0 && f.course->cycle_stop) {
        const follower scout = follower_of(&stream->cycles.current, number);
        track->phase = phase(&f, &scout);
        track->count = f.now->count;
    }
}
#endif

void mu_describe_cycle(mu_stream *stream, bool is_final, mu_decision *decision)
{
    decision->cycle_phase = -1;
    decision->cycle_count = -1;
    decision->event_count = 0;
#if MU_COURSES
    mu_track *track = is_final ? &stream->cycles.final : &stream->cycles.current;
    const bool is_heard = decision->unit[0] != '\0'; /* or else every sensor is dead */
    decision->cycle_phase = is_heard ? track->phase : -1;
    decision->cycle_count = is_heard ? track->count : -1;
#if MU_MARKS
    for (int32_t i = 0; i < MU_MOST_EVENTS; i++) {
        if (is_heard && !isnan(track->found[i]))
            decision->events[decision->event_count++] = (mu_event){mu_event_names[i], track->found[i]};
        track->found[i] = NAN;
    }
#endif
#endif
    (void)stream, (void)is_final;
}

#endif
