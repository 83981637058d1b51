/* `device --index none`: installs the jar that the host has put in flash, and reports the result
 * and its cost. */
#include "host.h"
#include "installer/installer.h"
#include "layout.h"
#include "meter.h"

/* Where things lie in flash, and how to check. stackproof/device/image.py writes this. */
typedef struct {
    const uint8_t *jar;
    uint32_t jar_size;
    const store *store;
    uint32_t store_room;
    const uint8_t *platform;
    uint32_t platform_size;
    uint32_t memory_safety;
    uint32_t max_steps;
    uint32_t last_tick; /* If not 0, time the ticks, and stop the check at this one. */
    uint32_t ram_bytes; /* If not 0, use no more RAM than this. */
} request;

extern const request input_start;

/* The installation lies in front of its work area, so that its RAM is counted too. */
typedef struct {
    installation job;
    uint32_t ticks;
    meter_time last_tick;
    meter_time longest_gap;
} state;

static int tick(void *user)
{
    state *s = user;
    meter_lap(&s->last_tick, &s->longest_gap);
    return ++s->ticks != input_start.last_tick;
}

static void unpack(void *job)
{
    installer_unpack(job);
}

static void check(void *job)
{
    installer_check(job);
}

/* The spans before the first tick and after the last count as gaps. */
static void check_with_ticks(void *argument)
{
    state *s = argument;
    s->job.setup.tick = tick;
    meter_lap(&s->last_tick, &s->longest_gap);
    s->longest_gap.ticks = s->longest_gap.slow_ticks = 0;
    installer_check(&s->job);
    meter_lap(&s->last_tick, &s->longest_gap);
}

static void prepare(state *s)
{
    const request *asked = &input_start;
    const uint32_t ram_bytes = asked->ram_bytes ? asked->ram_bytes : WORK_WORDS * sizeof(uint32_t);
    for (size_t i = 0; i < sizeof *s; i++) {
        ((volatile uint8_t *)s)[i] = 0;
    }
    s->job.jar = asked->jar;
    s->job.jar_size = asked->jar_size;
    s->job.store = asked->store;
    s->job.store_room = asked->store_room;
    s->job.work = s + 1;
    s->job.work_size = ram_bytes - sizeof *s;
    s->job.setup.platform = asked->platform;
    s->job.setup.platform_size = asked->platform_size;
    s->job.setup.memory_safety = asked->memory_safety;
    s->job.setup.max_steps = asked->max_steps;
    s->job.setup.clears_locals = STACKPROOF_ONCARD; /* As a VM that takes this format must. */
}

/* The inflater and the checker take turns in the work area. Where it was too small, all was used.
 */
static uint32_t peak_of_work(const installation *job)
{
    const uint32_t checker = job->checker ? stackproof_work_used(job->checker) : 0;
    const uint32_t peak = checker > sizeof(inflater) ? checker : sizeof(inflater);
    return job->result.fault.rule == STACKPROOF_NO_ROOM ? job->work_size : peak;
}

int main(void)
{
    state *s = (state *)work_start;
    const installation *job = &s->job;
    prepare(s);
    meter_start();
    meter_call("unpack", unpack, s);
    meter_call("check", input_start.last_tick ? check_with_ticks : check, s);

    const uint32_t stored[] = {job->status, job->store->mark};
    const uint32_t pace[] = {job->checker ? stackproof_steps_used(job->checker) : 0, s->ticks,
                             s->longest_gap.ticks, s->longest_gap.slow_ticks};
    HOST_REPORT("store", stored);
    HOST_REPORT("pace", pace);
    meter_report(job->verdict, &job->result, sizeof *s + peak_of_work(job));
    return 0;
}
