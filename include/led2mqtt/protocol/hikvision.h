/*
 * Hikvision LED controller. Big-endian; the length and the checksum cover the whole frame.
 *
 *     request  AA BB length(2) address(12) command(4)           10 zero(3) [data] sum
 *     reply    AA BB length(2) address(12) command(4) status(2) 10 zero(5) [data] sum
 *     data     size(2) 10 00 content
 *
 * The address bytes and the data header are inferred from the checksums of the maker's examples.
 */
#ifndef LED2MQTT_PROTOCOL_HIKVISION_H
#define LED2MQTT_PROTOCOL_HIKVISION_H

#include <stdbool.h>

#include "led2mqtt/protocol/stream.h"

enum hik_command {
    HIK_SET_SLEEP = 0x03,
    HIK_SET_SOURCE = 0x04,
    HIK_GET_SOURCE = 0x05,
    HIK_SET_SCENE = 0x0D, /* inferred */
    HIK_GET_SCENE = 0x0E,
    HIK_GET_BRIGHTNESS = 0x19,
    HIK_SET_BRIGHTNESS = 0x1A,
    HIK_SET_AUDIO = 0x45,
    HIK_GET_AUDIO = 0x46,
    HIK_GET_CAPABILITIES = 0x9F,
    HIK_GET_SCENE_LIST = 0xA0,
    HIK_GET_SCENE_NAMES = 0xA1,
};

#define HIK_STATUSES(X)                                                                            \
    X(HIK_OK, 0x0000, "success")                                                                   \
    X(HIK_UNSUPPORTED, 0x138C, "operation unsupported")                                            \
    X(HIK_BAD_MARKER, 0x139C, "marker mismatch")                                                   \
    X(HIK_BAD_LENGTH, 0x139D, "bad frame length")                                                  \
    X(HIK_BAD_ADDRESS, 0x139E, "bad host address")                                                 \
    X(HIK_BAD_VERSION, 0x139F, "bad command version")                                              \
    X(HIK_BAD_DATA_LENGTH, 0x13A0, "bad data length")                                              \
    X(HIK_BAD_DATA_VERSION, 0x13A1, "bad data version")                                            \
    X(HIK_BAD_CHECKSUM, 0x13A2, "bad checksum")                                                    \
    X(HIK_SOURCE_UNSUPPORTED, 0x13A3, "source unsupported")                                        \
    X(HIK_DEVICE_OFFLINE, 0x13A4, "device offline")                                                \
    X(HIK_FAILED, 0x13A5, "operation failed")

enum hik_status {
#define X(name, code, text) name = (code),
    HIK_STATUSES(X)
#undef X
};

enum {
    HIK_WAKE = 0x01,
    HIK_SLEEP = 0x02,
    HIK_SOUND_ON = 0x00,
    HIK_SOUND_OFF = 0x01,
    HIK_LEVEL_MAX = 100, /* brightness and volume run from 1 */
    HIK_SCENES = 10,
    HIK_SCENE_SLOTS = 16, /* inferred from the reply sizes */
    HIK_NAME_NARROW = 32,
    HIK_NAME_WIDE = 60,
    HIK_VALUE_SIZE = 4, /* content sizes, padding included */
    HIK_AUDIO_SIZE = 36,
    HIK_CAPABILITIES_SIZE = 40,
    HIK_SCENE_LIST_SIZE = 20,
    HIK_FRAME_MAX = STREAM_FRAME_MAX,
};

struct hik_frame {
    bool is_reply;
    uint32_t command;
    uint16_t status;        /* replies only */
    const uint8_t *content; /* NULL if the frame has no data part */
    size_t content_size;
};

struct hik_capabilities {
    uint32_t source_bits;
    uint16_t color_temp_min, color_temp_max; /* the maker gives no unit */
};

struct hik_source {
    const char *name;
    uint8_t id;
    int bit; /* in source_bits; -1 if it has none */
};

/* Every source that the maker lists. Ends with a NULL name. */
extern const struct hik_source hik_sources[];

/* Each writes one frame and returns its size. */
size_t hik_encode(uint8_t *out, const struct hik_frame *frame);
size_t hik_get(uint8_t *out, enum hik_command command);
size_t hik_set(uint8_t *out, enum hik_command command, uint8_t value);
size_t hik_set_audio(uint8_t *out, bool mute, uint8_t volume);

/* Finds requests and replies alike. */
enum scan_result hik_scan(const uint8_t *bytes, size_t size, size_t *frame_size);

/* Takes a frame that hik_scan found. The content points into `bytes`. */
struct hik_frame hik_decode(const uint8_t *bytes, size_t size);

/* False if the reply is too short. */
bool hik_capabilities(const struct hik_frame *reply, struct hik_capabilities *capabilities);

/*
 * Copies the name of scene 1..HIK_SCENES, in whatever encoding the controller uses. False for any
 * other number, or if the reply has neither of the two known name widths.
 */
bool hik_scene_name(const struct hik_frame *reply, int scene, char name[HIK_NAME_WIDE + 1]);

const char *hik_status_text(uint16_t status);

/* NULL if unknown. */
const struct hik_source *hik_source_by_id(uint8_t id);
const struct hik_source *hik_source_by_name(const char *name);

#endif
