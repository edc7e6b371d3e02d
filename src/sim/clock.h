/*
 * Simulated time. Alarms ring in order, and while one rings the clock stands at the time it was set
 * for. A busy machine therefore delays what the host sees, but never changes what happens.
 */
#ifndef LED2MQTT_SIM_CLOCK_H
#define LED2MQTT_SIM_CLOCK_H

#include <stdbool.h>
#include <stdint.h>
#include <uv.h>

#define NS_PER_US INT64_C(1000)
#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S  INT64_C(1000000000)

/* Set the first two members and zero the rest. Cancel an alarm before freeing it. */
struct alarm {
    void (*ring)(void *context);
    void *context;

    bool armed;
    int64_t due_ns;
    struct alarm *next;
};

bool clock_start(uv_loop_t *loop);
void clock_stop(void);

/* On the scale of CLOCK_MONOTONIC. */
int64_t clock_now_ns(void);

/* Rings what is due and moves to the present. Call it before acting on anything from outside. */
void clock_catch_up(void);

/* Replaces the alarm's earlier time, if it had one. It never rings during this call. */
void alarm_set(struct alarm *alarm, int64_t delay_ns);
void alarm_cancel(struct alarm *alarm);

#endif
