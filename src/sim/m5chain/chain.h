/* An M5Stack Chain: the host's line into the first node, and the nodes in their order. */
#ifndef LED2MQTT_SIM_M5CHAIN_CHAIN_H
#define LED2MQTT_SIM_M5CHAIN_CHAIN_H

#include "node.h"

enum { TIMING_LENIENT, TIMING_STRICT };
enum { CHAIN_NODES_MAX = 254 };

struct chain {
    struct device device;
    int timing;

    struct node *first;
    struct node *shelf; /* unplugged, latest first, linked by `below`; they keep their flash */
    uint32_t uids_made;

    uint8_t pending[4096]; /* from the host, not yet given to the first node */
    size_t pending_size;
    int64_t input_ns;
    bool is_held;
    int overlaps;
    struct alarm feed;
};

/* line.c */
void chain_receive(struct device *device, const uint8_t *bytes, size_t size);
bool chain_is_busy(struct device *device);

/* plug.c. A module is written TYPE[@UID], with the type's name or code. */
int chain_length(const struct chain *chain);
struct node *chain_node(const struct chain *chain, const char *position);

/* Takes out `removed` nodes at `position`, puts in `module` unless NULL, and reboots the rest. */
bool chain_splice(struct chain *chain, int position, int removed, const char *module);
void chain_clear(struct chain *chain);

#endif
