/* The way from Paho's threads to the loop. */
#ifndef MQTT_INBOX_H
#define MQTT_INBOX_H

#include "parcel.h"

struct inbox {
    uv_async_t arrival;
    uv_mutex_t lock;
    struct parcel_queue queue;
    size_t dropped;
};

void inbox_init(struct inbox *inbox, uv_loop_t *loop, uv_async_cb on_arrival, void *data);

/* From any thread. Takes the parcel; a message is dropped if too many are waiting. */
void inbox_post(struct inbox *inbox, struct parcel *parcel);

/* Everything that is waiting, which the caller now owns. */
struct parcel_queue inbox_take(struct inbox *inbox);

#endif
