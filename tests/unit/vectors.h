/* The rows of one file in tests/vectors, and which of them a test has checked. */
#ifndef LED2MQTT_TESTS_VECTORS_H
#define LED2MQTT_TESTS_VECTORS_H

#include <stdbool.h>

#include "led2mqtt/protocol/stream.h"

struct vector {
    char name[64];
    bool from_device;
    bool covered;
    size_t size;
    uint8_t bytes[STREAM_FRAME_MAX];
};

/* Replaces the rows with those of $srcdir/tests/vectors/PROTOCOL.tsv. Exits if it cannot. */
void vectors_load(const char *protocol);

size_t vectors_count(void);
const struct vector *vector_at(size_t index);

/* These three count the row as covered, and fail the test if there is none of that name. */
const struct vector *vector_named(const char *name);
void assert_vector(const char *name, const uint8_t *bytes, size_t size);

/* Also asserts that `scan` waits for all of the row, and then takes it as one frame. */
const struct vector *vector_scanned(const char *name, frame_scanner scan);

/* The last test of each protocol's group. */
void every_vector_is_covered(void **state);

#endif
