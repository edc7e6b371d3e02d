#include "led2mqtt/protocol/novastar.h"

#include <math.h>
#include <string.h>

#include "led2mqtt/util/array.h"
#include "led2mqtt/util/bytes.h"

enum {
    REQUEST_HEADER = 0x55AA,
    REPLY_HEADER = 0xAA55,
    CHECKSUM_SEED = 0x5555,
    AT_STATUS = 2,
    AT_SERIAL = 3,
    AT_SOURCE = 4,
    AT_DESTINATION = 5,
    AT_TYPE = 6,
    AT_PORT = 7,
    AT_CARD = 8,
    AT_WRITE = 10,
    AT_RESERVED = 11,
    AT_ADDRESS = 12,
    AT_LENGTH = 16,
    AT_DATA = 18,
    READING_VALID = 0x80,
    READING_NEGATIVE = 0x01,
    NEUTRAL_GAIN = 0xFE,
};

static const struct {
    uint16_t id;
    const char *name;
} models[] = {
    {0x0001, "MSD300/MCTRL300"},
    {0x0101, "MCTRL500"},
    {0x1101, "MSD600/MCTRL600/610/660"},
    {0x1103, "MCTRL4K"},
    {0x1104, "MCTRL R5"},
    {0x1105, "MCTRL1600"},
    {0x1107, "MCTRL660 Pro"},
    {0x6101, "NovaPro HD"},
    {0x6106, "VX4S"},
    {0x6107, "VX4S"},
    {0x6203, "VX6s"},
    {0x6205, "NovaPro UHD Jr"},
    {0x620B, "VX16s"},
    {0x620C, "VX1000"},
    {0x620E, "VX600"},
    {0x6211, "VX400"},
    {0x6229, "VX400 Pro"},
    {0x622A, "VX600 Pro"},
    {0x622B, "VX1000 Pro"},
    {0x622C, "VX2000 Pro"},
    {0x7504, "NovaPro UHD"},
};

static uint16_t checksum(const uint8_t *frame, size_t end)
{
    return (uint16_t)(CHECKSUM_SEED + byte_sum(frame + AT_STATUS, end - AT_STATUS));
}

size_t nova_encode(uint8_t *out, const struct nova_frame *frame)
{
    put_be16(out, frame->is_reply ? REPLY_HEADER : REQUEST_HEADER);
    out[AT_STATUS] = frame->status;
    out[AT_SERIAL] = frame->serial;
    out[AT_SOURCE] = frame->source;
    out[AT_DESTINATION] = frame->destination;
    out[AT_TYPE] = frame->type;
    out[AT_PORT] = frame->port;
    put_le16(out + AT_CARD, frame->card);
    out[AT_WRITE] = frame->write;
    out[AT_RESERVED] = 0;
    put_le32(out + AT_ADDRESS, frame->address);
    put_le16(out + AT_LENGTH, frame->length);

    size_t end = AT_DATA;
    if ((frame->is_reply || frame->write) && frame->length > 0) {
        memcpy(out + AT_DATA, frame->data, frame->length);
        end += frame->length;
    }
    put_le16(out + end, checksum(out, end));
    return end + 2;
}

static struct nova_frame request_for(uint8_t serial, enum nova_register address, uint16_t length)
{
    bool controller = address == NOVA_MODEL || address == NOVA_SIGNAL || address == NOVA_MODE_3D;
    return (struct nova_frame){
        .serial = serial,
        .source = NOVA_HOST,
        .type = controller ? NOVA_TYPE_CONTROLLER : NOVA_TYPE_CARD,
        .address = address,
        .length = length,
    };
}

size_t nova_read(uint8_t *out, uint8_t serial, enum nova_register address, uint16_t length)
{
    struct nova_frame request = request_for(serial, address, length);
    return nova_encode(out, &request);
}

static bool is_writable(enum nova_register address, uint16_t length)
{
    switch (address) {
    case NOVA_GAINS:
        return length == 3;
    case NOVA_BRIGHTNESS:
    case NOVA_BLACK:
    case NOVA_PATTERN:
    case NOVA_FREEZE:
    case NOVA_MODE_3D:
        return length == 1;
    default:
        return false;
    }
}

size_t nova_write(uint8_t *out, uint8_t serial, enum nova_register address, const uint8_t *data,
                  uint16_t length)
{
    if (!is_writable(address, length))
        return 0;

    struct nova_frame request = request_for(serial, address, length);
    request.write = true;
    request.data = data;
    request.destination = NOVA_ALL;
    if (request.type == NOVA_TYPE_CARD) {
        request.port = NOVA_ALL;
        request.card = NOVA_ALL_CARDS;
    }
    return nova_encode(out, &request);
}

static enum scan_result scan(uint16_t header, const uint8_t *bytes, size_t size, size_t *frame_size)
{
    if (bytes[0] != header >> 8 || (size >= 2 && get_be16(bytes) != header))
        return SCAN_NOISE;
    if (size < AT_DATA)
        return SCAN_MORE;

    bool has_data = header == REPLY_HEADER || bytes[AT_WRITE];
    size_t end = AT_DATA + (has_data ? (size_t)get_le16(bytes + AT_LENGTH) : 0);
    if (end + 2 > NOVA_FRAME_MAX)
        return SCAN_NOISE;
    if (size < end + 2)
        return SCAN_MORE;
    *frame_size = end + 2;
    if (get_le16(bytes + end) != checksum(bytes, end))
        return SCAN_BAD_CHECKSUM;
    return SCAN_FRAME;
}

enum scan_result nova_scan_reply(const uint8_t *bytes, size_t size, size_t *frame_size)
{
    return scan(REPLY_HEADER, bytes, size, frame_size);
}

enum scan_result nova_scan_request(const uint8_t *bytes, size_t size, size_t *frame_size)
{
    return scan(REQUEST_HEADER, bytes, size, frame_size);
}

struct nova_frame nova_decode(const uint8_t *bytes)
{
    return (struct nova_frame){
        .is_reply = get_be16(bytes) == REPLY_HEADER,
        .status = bytes[AT_STATUS],
        .serial = bytes[AT_SERIAL],
        .source = bytes[AT_SOURCE],
        .destination = bytes[AT_DESTINATION],
        .type = bytes[AT_TYPE],
        .port = bytes[AT_PORT],
        .card = get_le16(bytes + AT_CARD),
        .write = bytes[AT_WRITE] != 0,
        .address = get_le32(bytes + AT_ADDRESS),
        .length = get_le16(bytes + AT_LENGTH),
        .data = bytes + AT_DATA,
    };
}

bool nova_answers(const struct nova_frame *reply, const struct nova_frame *request)
{
    return reply->serial == request->serial && reply->address == request->address &&
           reply->write == request->write;
}

bool nova_temperature(const uint8_t data[2], int *half_degrees)
{
    *half_degrees = data[0] & READING_NEGATIVE ? -data[1] : data[1];
    return data[0] & READING_VALID;
}

bool nova_voltage(uint8_t data, int *decivolts)
{
    *decivolts = data & ~READING_VALID;
    return data & READING_VALID;
}

/* Planck's law: how much more a black body emits at `kelvin` than at the neutral white. */
static double relative_radiance(double wavelength_nm, int kelvin)
{
    const double second_radiation_constant_nm_k = 1.4388e7;
    double scale = second_radiation_constant_nm_k / wavelength_nm;
    return expm1(scale / NOVA_NEUTRAL_KELVIN) / expm1(scale / kelvin);
}

struct rgb nova_gains_for(int kelvin)
{
    double r = relative_radiance(610, kelvin);
    double g = relative_radiance(550, kelvin);
    double b = relative_radiance(465, kelvin);
    double scale = NEUTRAL_GAIN / fmax(r, fmax(g, b));
    return (struct rgb){
        (uint8_t)lround(r * scale),
        (uint8_t)lround(g * scale),
        (uint8_t)lround(b * scale),
    };
}

const char *nova_status_text(uint8_t status)
{
    static const char *const texts[] = {
        [NOVA_OK] = "done",
        [NOVA_CARD_TIMEOUT] = "the receiving card did not answer",
        [NOVA_BAD_REQUEST_CHECKSUM] = "bad request checksum",
        [NOVA_BAD_REPLY_CHECKSUM] = "bad reply checksum",
        [NOVA_INVALID_COMMAND] = "invalid command",
    };
    return status < ARRAY_SIZE(texts) ? texts[status] : "unknown status";
}

const char *nova_model_name(uint16_t id)
{
    for (size_t i = 0; i < ARRAY_SIZE(models); i++)
        if (models[i].id == id)
            return models[i].name;
    return NULL;
}
