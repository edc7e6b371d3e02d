#include "wire.h"

#include <stdlib.h>
#include <string.h>

#include "led2mqtt/util/alloc.h"

enum { PACKETS_MAX = 1024 }; /* reached only by a host that asks faster than it can be answered */

struct packet {
    struct packet *next;
    int64_t duration_ns;
    size_t size;
    uint8_t bytes[];
};

static struct packet *take_first(struct wire *wire)
{
    struct packet *packet = wire->first;
    wire->first = packet->next;
    wire->count--;
    return packet;
}

static void arrive(void *context)
{
    struct wire *wire = context;
    struct packet *packet = take_first(wire);
    if (wire->first)
        alarm_set(&wire->arrival, wire->first->duration_ns);
    wire->receive(wire->context, packet->bytes, packet->size);
    free(packet);
}

void wire_init(struct wire *wire, wire_receiver receive, void *context)
{
    *wire = (struct wire){
        .receive = receive,
        .context = context,
        .arrival = {.ring = arrive, .context = wire},
    };
}

void wire_send(struct wire *wire, const uint8_t *bytes, size_t size, int64_t duration_ns)
{
    if (wire->count == PACKETS_MAX)
        return;
    struct packet *packet = xalloc(sizeof *packet + size);
    packet->duration_ns = duration_ns;
    packet->size = size;
    memcpy(packet->bytes, bytes, size);

    if (wire->count++ == 0) {
        wire->first = packet;
        alarm_set(&wire->arrival, duration_ns);
    } else {
        wire->last->next = packet;
    }
    wire->last = packet;
}

void wire_cut(struct wire *wire)
{
    alarm_cancel(&wire->arrival);
    while (wire->first)
        free(take_first(wire));
}
