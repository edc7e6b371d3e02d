/* One direction of a serial line: what is sent arrives whole, when its last byte would. */
#ifndef LED2MQTT_SIM_WIRE_H
#define LED2MQTT_SIM_WIRE_H

#include <stddef.h>

#include "clock.h"

/* `bytes` may be changed, and is valid during the call only. */
typedef void (*wire_receiver)(void *context, uint8_t *bytes, size_t size);

struct wire {
    wire_receiver receive;
    void *context;
    size_t count; /* of packets on their way */
    struct packet *first, *last;
    struct alarm arrival;
};

void wire_init(struct wire *wire, wire_receiver receive, void *context);

/* The packet takes `duration_ns` once those before it have arrived. */
void wire_send(struct wire *wire, const uint8_t *bytes, size_t size, int64_t duration_ns);

/* Loses what is on its way. */
void wire_cut(struct wire *wire);

#endif
