#include "led2mqtt/protocol/hikvision.h"

#include <string.h>
#include <strings.h>

#include "led2mqtt/util/bytes.h"

enum {
    MARKER = 0xAABB,
    FORMAT_VERSION = 0x10,
    AT_LENGTH = 2,
    AT_ADDRESS_ONES = 10, /* the address is zero but for FF FF here */
    AT_COMMAND = 16,
    AT_REQUEST_VERSION = 20,
    AT_STATUS = 20,
    AT_REPLY_VERSION = 22,
    REQUEST_HEADER_SIZE = 24,
    REPLY_HEADER_SIZE = 28,
    DATA_HEADER_SIZE = 4,
    NAMES_PADDING = 4,
};

/* The maker lists bits and ids apart; pairing them by name is inferred. */
const struct hik_source hik_sources[] = {
    {"hdmi1", 0x03, 0},    {"hdmi2", 0x11, 1}, {"dvi1", 0x04, 2},     {"dvi2", 0x14, 3},
    {"dvi3", 0x15, 4},     {"dvi4", 0x16, 5},  {"subtitle", 0x17, 6}, {"picture1", 0x18, 7},
    {"picture2", 0x19, 8}, {"dp", 0x09, 9},    {"vga", 0x02, 10},     {"lvds", 0x1A, 11},
    {"android", 0x1B, 12}, {"5g", 0x1C, 13},   {"auto", 0x0D, 14},    {"av", 0x01, -1},
    {"ypbpr", 0x05, -1},   {"usb", 0x06, -1},  {"ip", 0x07, -1},      {"sdi", 0x08, -1},
    {"hdbase", 0x0A, -1},  {"tvi", 0x0B, -1},  {"bnc", 0x0C, -1},     {"cvi", 0x0E, -1},
    {"ahd", 0x0F, -1},     {"cvbs", 0x10, -1}, {"dp2", 0x12, -1},     {"vga2", 0x13, -1},
    {NULL, 0, -1},
};

size_t hik_encode(uint8_t *out, const struct hik_frame *frame)
{
    size_t size = frame->is_reply ? REPLY_HEADER_SIZE : REQUEST_HEADER_SIZE;
    memset(out, 0, size);
    put_be16(out, MARKER);
    put_be16(out + AT_ADDRESS_ONES, 0xFFFF);
    put_be32(out + AT_COMMAND, frame->command);
    if (frame->is_reply)
        put_be16(out + AT_STATUS, frame->status);
    out[frame->is_reply ? AT_REPLY_VERSION : AT_REQUEST_VERSION] = FORMAT_VERSION;

    if (frame->content) {
        put_be16(out + size, (uint16_t)(DATA_HEADER_SIZE + frame->content_size));
        put_be16(out + size + 2, FORMAT_VERSION << 8);
        memcpy(out + size + DATA_HEADER_SIZE, frame->content, frame->content_size);
        size += DATA_HEADER_SIZE + frame->content_size;
    }
    put_be16(out + AT_LENGTH, (uint16_t)(size + 1));
    out[size] = (uint8_t)byte_sum(out, size);
    return size + 1;
}

static size_t encode_request(uint8_t *out, uint32_t command, const uint8_t *content, size_t size)
{
    struct hik_frame request = {.command = command, .content = content, .content_size = size};
    return hik_encode(out, &request);
}

size_t hik_get(uint8_t *out, enum hik_command command)
{
    return encode_request(out, command, NULL, 0);
}

size_t hik_set(uint8_t *out, enum hik_command command, uint8_t value)
{
    const uint8_t content[HIK_VALUE_SIZE] = {value};
    return encode_request(out, command, content, sizeof content);
}

size_t hik_set_audio(uint8_t *out, bool mute, uint8_t volume)
{
    const uint8_t content[HIK_AUDIO_SIZE] = {mute ? HIK_SOUND_OFF : HIK_SOUND_ON, volume};
    return encode_request(out, HIK_SET_AUDIO, content, sizeof content);
}

enum scan_result hik_scan(const uint8_t *bytes, size_t size, size_t *frame_size)
{
    if (bytes[0] != MARKER >> 8 || (size >= 2 && get_be16(bytes) != MARKER))
        return SCAN_NOISE;
    if (size < AT_LENGTH + 2)
        return SCAN_MORE;

    size_t length = get_be16(bytes + AT_LENGTH);
    if (length <= REQUEST_HEADER_SIZE || length > HIK_FRAME_MAX)
        return SCAN_NOISE;
    if (size < length)
        return SCAN_MORE;
    *frame_size = length;
    if (bytes[length - 1] != (uint8_t)byte_sum(bytes, length - 1))
        return SCAN_BAD_CHECKSUM;
    return SCAN_FRAME;
}

struct hik_frame hik_decode(const uint8_t *bytes, size_t size)
{
    /* Where a reply has its version, a request has a reserved zero. */
    struct hik_frame frame = {
        .is_reply = size > REPLY_HEADER_SIZE && bytes[AT_REPLY_VERSION] != 0,
        .command = get_be32(bytes + AT_COMMAND),
    };
    if (frame.is_reply)
        frame.status = get_be16(bytes + AT_STATUS);

    size_t start = (frame.is_reply ? REPLY_HEADER_SIZE : REQUEST_HEADER_SIZE) + DATA_HEADER_SIZE;
    if (size > start) {
        frame.content = bytes + start;
        frame.content_size = size - start - 1;
    }
    return frame;
}

bool hik_capabilities(const struct hik_frame *reply, struct hik_capabilities *capabilities)
{
    if (reply->content_size < 8)
        return false;
    capabilities->source_bits = get_be32(reply->content);
    capabilities->color_temp_min = get_be16(reply->content + 4);
    capabilities->color_temp_max = get_be16(reply->content + 6);
    return true;
}

bool hik_scene_name(const struct hik_frame *reply, int scene, char name[HIK_NAME_WIDE + 1])
{
    if (scene < 1 || scene > HIK_SCENES)
        return false;
    size_t width = reply->content_size / HIK_SCENE_SLOTS;
    if (reply->content_size % HIK_SCENE_SLOTS != NAMES_PADDING ||
        (width != HIK_NAME_NARROW && width != HIK_NAME_WIDE))
        return false;
    memcpy(name, reply->content + (size_t)(scene - 1) * width, width);
    name[width] = '\0';
    return true;
}

const char *hik_status_text(uint16_t status)
{
    switch (status) {
#define X(name, code, text)                                                                        \
    case name:                                                                                     \
        return text;
        HIK_STATUSES(X)
#undef X
    default:
        return "unknown status";
    }
}

const struct hik_source *hik_source_by_id(uint8_t id)
{
    for (const struct hik_source *source = hik_sources; source->name; source++)
        if (source->id == id)
            return source;
    return NULL;
}

const struct hik_source *hik_source_by_name(const char *name)
{
    for (const struct hik_source *source = hik_sources; source->name; source++)
        if (strcasecmp(source->name, name) == 0)
            return source;
    return NULL;
}
