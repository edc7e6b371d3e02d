/*
 * The host's line into the first node. A node parses a burst: the bytes between two idle gaps. A
 * pty or socket does not keep those gaps, and a simulator that is scheduled late reads two writes
 * as one. So by default every frame is a burst of its own and waits for the exchange before it,
 * which is counted as an overlap. With strict timing, what is read together is one burst.
 */
#include <string.h>

#include "chain.h"

#define SPLIT_NS (20 * NS_PER_MS) /* how long the rest of a frame may take, unless strict */
#define RETRY_NS (100 * NS_PER_US)

enum { HEADER_START = 0xAA };

bool chain_is_busy(struct device *device)
{
    for (const struct node *node = ((struct chain *)device)->first; node; node = node->below)
        if (node->execute.armed || (node->below && node->down.count > 0))
            return true;
    return false;
}

static bool is_answering(const struct chain *chain)
{
    for (const struct node *node = chain->first; node; node = node->below)
        if (node->answer.armed)
            return true;
    return false;
}

static void record(struct device *device, const uint8_t *burst, size_t size)
{
    for (size_t at = 0, step; at < size; at += step) {
        if (node_scan(burst + at, size - at, &step) != SCAN_FRAME) {
            step = 1;
            continue;
        }
        json_object_set_new(device_record(device, burst + at, step), "uid", json_null());
        if (step > M5_SAFE_FRAME_MAX)
            device_harm(device, "a frame of %zu bytes can hang a module", step);
    }
}

static void deliver(struct chain *chain, size_t size)
{
    record(&chain->device, chain->pending, size);
    if (chain->first && device_listens(&chain->device))
        node_receive(chain->first, chain->pending, size);
    chain->pending_size -= size;
    memmove(chain->pending, chain->pending + size, chain->pending_size);
    chain->overlaps += chain->is_held;
    chain->is_held = false;
}

/* The size of the next burst, or 0 if the rest of a frame may still come. */
static size_t next_burst(const struct chain *chain)
{
    size_t size = 0;
    enum scan_result result = node_scan(chain->pending, chain->pending_size, &size);
    if (result == SCAN_FRAME)
        return size;
    if (result == SCAN_MORE &&
        (clock_now_ns() < chain->input_ns + SPLIT_NS || port_has_input(&chain->device.port)))
        return 0;
    const uint8_t *next = memchr(chain->pending + 1, HEADER_START, chain->pending_size - 1);
    return next ? (size_t)(next - chain->pending) : chain->pending_size;
}

static void feed(void *context)
{
    struct chain *chain = context;
    if (chain->timing == TIMING_STRICT) {
        deliver(chain, chain->pending_size);
        return;
    }
    while (chain->pending_size > 0) {
        size_t size = next_burst(chain);
        if (size == 0) {
            alarm_set(&chain->feed, SPLIT_NS);
            return;
        }
        if (chain_is_busy(&chain->device) || is_answering(chain)) {
            chain->is_held = true;
            alarm_set(&chain->feed, RETRY_NS);
            return;
        }
        deliver(chain, size);
    }
}

void chain_receive(struct device *device, const uint8_t *bytes, size_t size)
{
    struct chain *chain = (struct chain *)device;
    size_t room = sizeof chain->pending - chain->pending_size;
    if (size > room)
        size = room;
    memcpy(chain->pending + chain->pending_size, bytes, size);
    chain->pending_size += size;
    chain->input_ns = clock_now_ns();

    chain->feed.ring = feed;
    chain->feed.context = chain;
    alarm_set(&chain->feed, port_duration_ns(&device->port, 1));
}
