/* The state of mu_cycles_code.h, within mu_stream. Its fields are private, and its times are in hops. */
#ifndef MU_CYCLES_H
#define MU_CYCLES_H

#include <stdint.h>

#include "mu_model.h"

#if MU_COURSES
typedef struct {
    uint32_t seen; /* the end of the latest hop in this form. Only differences are used, so it may overflow. */
    int32_t place, furthest;
    int32_t behind; /* places by which it has stepped back in the cycle */
    int32_t laps, count;
    float starts[MU_KEPT_STARTS]; /* of the latest cycles, the newest first, counted from `seen` */
} mu_follower;

/* What is kept of one series of states: the current ones, or the final ones. */
typedef struct {
    float phase;
    int32_t count;
    mu_follower followers[MU_COURSES];
    float usual[MU_PLACES], spent[MU_PLACES];
#if MU_MARKS
    int32_t waiting[MU_MARKS];   /* hops, the newest included, since a mark's place began; or 0 */
    float found[MU_MOST_EVENTS]; /* by name, samples from the start of the newest hop; or NAN */
#endif
} mu_track;

typedef struct {
    mu_track current, final;
#if MU_EVENT_WAVES
    int32_t next_row;
    float waves[MU_EVENT_ROWS][MU_EVENT_WAVES];
#endif
} mu_cycles;
#endif

#endif
