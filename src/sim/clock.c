#include "clock.h"

#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

#include "parse.h"

static struct alarm *alarms; /* earliest first */
static int64_t now_ns;

/* libuv's timers count milliseconds, and a byte takes 87 microseconds. */
static int timer_fd = -1;
static int64_t timer_due_ns;
static uv_poll_t timer_poll;
static uv_prepare_t before_sleep;

int64_t clock_now_ns(void)
{
    return now_ns;
}

void alarm_cancel(struct alarm *alarm)
{
    if (!alarm->armed)
        return;
    struct alarm **link = &alarms;
    while (*link != alarm)
        link = &(*link)->next;
    *link = alarm->next;
    alarm->armed = false;
}

void alarm_set(struct alarm *alarm, int64_t delay_ns)
{
    alarm_cancel(alarm);
    alarm->due_ns = now_ns + delay_ns;
    struct alarm **link = &alarms;
    while (*link && (*link)->due_ns <= alarm->due_ns)
        link = &(*link)->next;
    alarm->next = *link;
    alarm->armed = true;
    *link = alarm;
}

void clock_catch_up(void)
{
    struct timespec present;
    clock_gettime(CLOCK_MONOTONIC, &present);
    int64_t present_ns = present.tv_sec * NS_PER_S + present.tv_nsec;

    while (alarms && alarms->due_ns <= present_ns) {
        struct alarm *alarm = alarms;
        alarm_cancel(alarm);
        now_ns = alarm->due_ns;
        alarm->ring(alarm->context);
    }
    now_ns = present_ns;
}

static void on_timer(uv_poll_t *poll, int status, int events)
{
    (void)poll, (void)status, (void)events;
    timer_due_ns = -1;
    clock_catch_up();
}

/* Setting the timer also clears its last expiry, so it is never read. */
static void set_timer(uv_prepare_t *prepare)
{
    (void)prepare;
    int64_t due_ns = alarms ? alarms->due_ns : 0;
    if (due_ns == timer_due_ns)
        return;
    timer_due_ns = due_ns;
    struct itimerspec setting = {
        .it_value = {(time_t)(due_ns / NS_PER_S), (long)(due_ns % NS_PER_S)},
    };
    timerfd_settime(timer_fd, TFD_TIMER_ABSTIME, &setting, NULL);
}

bool clock_start(uv_loop_t *loop)
{
    timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    if (timer_fd < 0)
        return fail("cannot make a timer: %s", errno_text());
    uv_poll_init(loop, &timer_poll, timer_fd);
    uv_poll_start(&timer_poll, UV_READABLE, on_timer);
    uv_prepare_init(loop, &before_sleep);
    uv_prepare_start(&before_sleep, set_timer);
    clock_catch_up();
    return true;
}

void clock_stop(void)
{
    if (timer_fd >= 0)
        close(timer_fd);
}
