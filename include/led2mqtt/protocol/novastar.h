/*
 * NovaStar register protocol. Little-endian.
 *
 *     55 AA (reply: AA 55) status serial source destination type port card(2) write 00
 *     register(4) length(2) [data] sum(2)
 *
 * The sum is 0x5555 plus every byte after the header. Data travels with a write request and with
 * the reply to a read.
 */
#ifndef LED2MQTT_PROTOCOL_NOVASTAR_H
#define LED2MQTT_PROTOCOL_NOVASTAR_H

#include <stdbool.h>

#include "led2mqtt/protocol/stream.h"
#include "led2mqtt/util/color.h"

enum nova_register {
    NOVA_MODEL = 0x00000002,       /* controller, 2 bytes */
    NOVA_SIGNAL = 0x02000017,      /* controller */
    NOVA_MODE_3D = 0x02000039,     /* controller; on a card this is the data clock phase */
    NOVA_BRIGHTNESS = 0x02000001,  /* card, like all below */
    NOVA_GAINS = 0x02000002,       /* R, G, B, virtual red */
    NOVA_BLACK = 0x02000100,       /* NOVA_ON or 0 */
    NOVA_PATTERN = 0x02000101,     /* enum nova_pattern */
    NOVA_FREEZE = 0x02000102,      /* NOVA_ON or 0 */
    NOVA_TEMPERATURE = 0x0A000000, /* 2 bytes */
    NOVA_VOLTAGE = 0x0A000003,
};

enum nova_status {
    NOVA_OK,
    NOVA_CARD_TIMEOUT,
    NOVA_BAD_REQUEST_CHECKSUM,
    NOVA_BAD_REPLY_CHECKSUM,
    NOVA_INVALID_COMMAND,
};

enum nova_pattern {
    NOVA_PATTERN_OFF = 0x00,
    NOVA_PATTERN_OFF_TOO = 0x01,
    NOVA_PATTERN_RED = 0x02, /* then green, blue, white, three kinds of lines, grey ramp */
    NOVA_PATTERN_AGING = 0x0A,
};

enum {
    NOVA_HOST = 0xFE,
    NOVA_ALL = 0xFF,
    NOVA_ALL_CARDS = 0xFFFF,
    NOVA_TYPE_CONTROLLER = 0x00,
    NOVA_TYPE_CARD = 0x01,
    NOVA_ON = 0xFF,
    NOVA_3D_BIT = 0x80,
    NOVA_BRIGHTNESS_MAX = 0xFF,
    NOVA_NEUTRAL_KELVIN = 6500,
    NOVA_OVERHEAD = 20,
    NOVA_DATA_MAX = 256, /* far more than any register above */
    NOVA_FRAME_MAX = NOVA_OVERHEAD + NOVA_DATA_MAX,
};

struct nova_frame {
    bool is_reply;
    uint8_t status, serial, source, destination, type, port;
    uint16_t card;
    bool write;
    uint32_t address;
    uint16_t length;
    const uint8_t *data; /* `length` bytes; unused in a read request */
};

/* Each writes one frame and returns its size. */
size_t nova_encode(uint8_t *out, const struct nova_frame *frame);

/* Reads from the first controller or its first card, whichever holds the register. */
size_t nova_read(uint8_t *out, uint8_t serial, enum nova_register address, uint16_t length);

/*
 * Writes to every card, or for NOVA_MODE_3D to the controller. A stray address can be a factory
 * reset, so any but the six settings, or a length that overruns one, gives no frame and returns 0.
 */
size_t nova_write(uint8_t *out, uint8_t serial, enum nova_register address, const uint8_t *data,
                  uint16_t length);

enum scan_result nova_scan_reply(const uint8_t *bytes, size_t size, size_t *frame_size);
enum scan_result nova_scan_request(const uint8_t *bytes, size_t size, size_t *frame_size);

/* Takes a frame that a scanner found. The data points into `bytes`. */
struct nova_frame nova_decode(const uint8_t *bytes);

/* Compares serial, register and direction; not the port, which may come back changed. */
bool nova_answers(const struct nova_frame *reply, const struct nova_frame *request);

/* False if the card marks its reading as invalid. */
bool nova_temperature(const uint8_t data[2], int *half_degrees);
bool nova_voltage(uint8_t data, int *decivolts);

/* Approximate gains for a white point. Only 6500 K, FE FE FE, is the maker's. */
struct rgb nova_gains_for(int kelvin);

const char *nova_status_text(uint8_t status);

/* NULL if unknown. */
const char *nova_model_name(uint16_t id);

#endif
