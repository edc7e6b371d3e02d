#include "inbox.h"

#include <stdlib.h>

#include "led2mqtt/util/log.h"

enum { INBOX_MAX_BYTES = 8 << 20 };

void inbox_init(struct inbox *inbox, uv_loop_t *loop, uv_async_cb on_arrival, void *data)
{
    uv_mutex_init(&inbox->lock);
    uv_async_init(loop, &inbox->arrival, on_arrival);
    inbox->arrival.data = data;
}

void inbox_post(struct inbox *inbox, struct parcel *parcel)
{
    uv_mutex_lock(&inbox->lock);
    if (parcel->kind == PARCEL_MESSAGE && inbox->queue.weight > INBOX_MAX_BYTES) {
        inbox->dropped++;
        free(parcel);
    } else {
        parcel_push(&inbox->queue, parcel);
    }
    uv_mutex_unlock(&inbox->lock);
    uv_async_send(&inbox->arrival);
}

struct parcel_queue inbox_take(struct inbox *inbox)
{
    uv_mutex_lock(&inbox->lock);
    struct parcel_queue queue = inbox->queue;
    size_t dropped = inbox->dropped;
    inbox->queue = (struct parcel_queue){0};
    inbox->dropped = 0;
    uv_mutex_unlock(&inbox->lock);

    if (dropped)
        log_warning("mqtt", "dropped %zu messages that came faster than they could be read",
                    dropped);
    return queue;
}
