/*
 * A NovaStar controller. Its receiving cards all hold the same values, whatever their port. Only
 * the documented registers exist: any other is refused, and a write to one is recorded as harm.
 */
#include "led2mqtt/protocol/novastar.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "device.h"
#include "led2mqtt/util/array.h"
#include "led2mqtt/util/bytes.h"
#include "wall.h"

enum {
    READING_VALID = 0x80,
    READING_NEGATIVE = 0x01,
    DECIVOLTS_MAX = 0x7F,
    POWER_ON_BRIGHTNESS = 0xFF,
};

enum pattern { RED = NOVA_PATTERN_RED, GREEN, BLUE, WHITE, HORIZONTAL, VERTICAL, DIAGONAL, GRAY };

static const char *const pattern_names[] = {
    "off",        "off",      "red",      "green", "blue",  "white",
    "horizontal", "vertical", "diagonal", "gray",  "aging",
};

struct novastar {
    struct device device;
    int cards;
    struct codes unsupported, ignored;

    /* The registers, as they go over the wire. */
    uint8_t model[2], signal, mode_3d;
    uint8_t brightness, gains[3], virtual_red, black, pattern, freeze, temperature[2], voltage;
};

#define AT(member) offsetof(struct novastar, member)

static const struct region {
    uint8_t type;
    uint32_t address, size;
    size_t offset;
    bool writable;
} regions[] = {
    {NOVA_TYPE_CONTROLLER, NOVA_MODEL, 2, AT(model), false},
    {NOVA_TYPE_CONTROLLER, NOVA_SIGNAL, 1, AT(signal), false},
    {NOVA_TYPE_CONTROLLER, NOVA_MODE_3D, 1, AT(mode_3d), true},
    {NOVA_TYPE_CARD, NOVA_BRIGHTNESS, 1, AT(brightness), true},
    {NOVA_TYPE_CARD, NOVA_GAINS, 3, AT(gains), true},
    {NOVA_TYPE_CARD, NOVA_GAINS + 3, 1, AT(virtual_red), false},
    {NOVA_TYPE_CARD, NOVA_BLACK, 1, AT(black), true},
    {NOVA_TYPE_CARD, NOVA_PATTERN, 1, AT(pattern), true},
    {NOVA_TYPE_CARD, NOVA_FREEZE, 1, AT(freeze), true},
    {NOVA_TYPE_CARD, NOVA_TEMPERATURE, 2, AT(temperature), false},
    {NOVA_TYPE_CARD, NOVA_VOLTAGE, 1, AT(voltage), false},
};

/* A bad checksum has a status of its own, so such a frame is a request too. */
static enum scan_result scan(const uint8_t *bytes, size_t size, size_t *frame_size)
{
    enum scan_result result = nova_scan_request(bytes, size, frame_size);
    return result == SCAN_BAD_CHECKSUM ? SCAN_FRAME : result;
}

/* Where the request's byte number `i` lives; NULL if it may not touch that. */
static uint8_t *locate(struct novastar *nova, const struct nova_frame *request, uint32_t i)
{
    for (const struct region *region = regions; region < regions + ARRAY_SIZE(regions); region++) {
        uint32_t within = request->address + i - region->address;
        if (region->type == request->type && within < region->size &&
            (region->writable || !request->write))
            return (uint8_t *)nova + region->offset + within;
    }
    return NULL;
}

static bool is_known(struct novastar *nova, const struct nova_frame *request)
{
    for (uint32_t i = 0; i < request->length; i++)
        if (!locate(nova, request, i))
            return false;
    return request->length > 0;
}

static enum nova_status check(struct novastar *nova, const struct nova_frame *request)
{
    if (!is_known(nova, request) ||
        codes_include(&nova->unsupported, request->address, request->length))
        return NOVA_INVALID_COMMAND;
    int card = request->card == NOVA_ALL_CARDS ? 0 : request->card;
    if (request->type == NOVA_TYPE_CARD && card >= nova->cards)
        return NOVA_CARD_TIMEOUT;
    return NOVA_OK;
}

static void on_request(struct device *device, const uint8_t *frame, size_t size)
{
    struct novastar *nova = (struct novastar *)device;
    struct nova_frame request = nova_decode(frame);
    bool is_intact = nova_scan_request(frame, size, &size) == SCAN_FRAME;
    if (is_intact && request.write && !is_known(nova, &request))
        device_harm(device, "write of %u bytes to register %08X of device type %u",
                    (unsigned)request.length, (unsigned)request.address, (unsigned)request.type);
    if ((request.destination != 0 && request.destination != NOVA_ALL) ||
        codes_include(&nova->ignored, request.address, request.length))
        return;

    uint8_t data[NOVA_DATA_MAX];
    struct nova_frame reply = request;
    reply.is_reply = true;
    reply.status = (uint8_t)check(nova, &request);
    reply.source = request.destination;
    reply.destination = request.source;
    reply.length = 0;
    reply.data = data;
    /* As in the maker's examples: one controller answers for all its ports with port 0... */
    if (request.destination != NOVA_ALL && request.port == NOVA_ALL)
        reply.port = 0;
    /* ...and a read brings its data even when its checksum was bad. */
    for (; reply.status == NOVA_OK && !request.write && reply.length < request.length;
         reply.length++)
        data[reply.length] = *locate(nova, &request, reply.length);

    if (!is_intact)
        reply.status = NOVA_BAD_REQUEST_CHECKSUM;
    if (reply.status == NOVA_OK && request.write && device_refuses(device))
        reply.status = NOVA_INVALID_COMMAND;
    for (uint32_t i = 0; reply.status == NOVA_OK && request.write && i < request.length; i++)
        *locate(nova, &request, i) = request.data[i];

    uint8_t bytes[NOVA_FRAME_MAX];
    device_reply(device, bytes, nova_encode(bytes, &reply));
}

/* That brightness is lost is the maker's word; for the other card settings it is assumed. */
static void on_power(struct device *device)
{
    struct novastar *nova = (struct novastar *)device;
    nova->brightness = POWER_ON_BRIGHTNESS;
    memset(nova->gains, UINT8_MAX, sizeof nova->gains);
    nova->black = nova->pattern = nova->freeze = 0;
}

static void start(struct device *device)
{
    ((struct novastar *)device)->virtual_red = UINT8_MAX;
}

/* A register of one byte, or of two where the field's `max` needs them. */
static bool register_parse(const struct field *field, const char *text, void *value)
{
    int number;
    if (!parse_number(text, 0, field->max, &number))
        return false;
    if (field->max > UINT8_MAX)
        put_le16(value, (uint16_t)number);
    else
        *(uint8_t *)value = (uint8_t)number;
    return true;
}

static json_t *register_format(const struct field *field, const void *value)
{
    return json_integer(field->max > UINT8_MAX ? get_le16(value) : *(const uint8_t *)value);
}

/* A byte that is the field's `max` for on. */
static bool switch_parse(const struct field *field, const char *text, void *value)
{
    bool on;
    if (!parse_flag(text, &on))
        return false;
    *(uint8_t *)value = on ? (uint8_t)field->max : 0;
    return true;
}

static json_t *switch_format(const struct field *field, const void *value)
{
    return json_boolean(*(const uint8_t *)value == field->max);
}

static bool pattern_parse(const struct field *field, const char *text, void *value)
{
    for (size_t i = 0; i < ARRAY_SIZE(pattern_names); i++) {
        if (strcmp(pattern_names[i], text) == 0) {
            *(uint8_t *)value = (uint8_t)i;
            return true;
        }
    }
    return register_parse(field, text, value) ||
           fail("'%s' is neither the name nor the code of a test pattern", text);
}

static json_t *pattern_format(const struct field *field, const void *value)
{
    uint8_t code = *(const uint8_t *)value;
    return code < ARRAY_SIZE(pattern_names) ? json_string(pattern_names[code])
                                            : register_format(field, value);
}

static bool gains_parse(const struct field *field, const char *text, void *value)
{
    (void)field;
    struct rgb color;
    if (!rgb_parse(text, &color))
        return fail("'%s' is not a colour such as 255,200,100 or #ffc864", text);
    memcpy(value, (uint8_t[]){color.r, color.g, color.b}, 3);
    return true;
}

static json_t *gains_format(const struct field *field, const void *value)
{
    (void)field;
    const uint8_t *gains = value;
    return json_pack("[iii]", gains[0], gains[1], gains[2]);
}

/* A sensor's value in whole steps of 1/`scale`, within the field's range; or "invalid". */
static bool parse_reading(const struct field *field, const char *text, double scale, long *steps,
                          uint8_t *valid_bit)
{
    char *end;
    double value = strtod(text, &end) * scale;
    *valid_bit = strcmp(text, "invalid") == 0 ? 0 : READING_VALID;
    if (*valid_bit && (end == text || *end || !(value >= field->min && value <= field->max)))
        return fail("'%s' is neither invalid nor a number in %g..%g", text, field->min / scale,
                    field->max / scale);
    *steps = *valid_bit ? lround(value) : 0;
    return true;
}

static bool temperature_parse(const struct field *field, const char *text, void *value)
{
    long half_degrees = 0;
    uint8_t valid_bit, *bytes = value;
    if (!parse_reading(field, text, 2, &half_degrees, &valid_bit))
        return false;
    bytes[0] = (uint8_t)(valid_bit | (half_degrees < 0 ? READING_NEGATIVE : 0));
    bytes[1] = (uint8_t)labs(half_degrees);
    return true;
}

static json_t *temperature_format(const struct field *field, const void *value)
{
    (void)field;
    int half_degrees;
    return nova_temperature(value, &half_degrees) ? json_real(half_degrees / 2.0) : json_null();
}

static bool voltage_parse(const struct field *field, const char *text, void *value)
{
    long decivolts = 0;
    uint8_t valid_bit;
    if (!parse_reading(field, text, 10, &decivolts, &valid_bit))
        return false;
    *(uint8_t *)value = (uint8_t)(valid_bit | decivolts);
    return true;
}

static json_t *voltage_format(const struct field *field, const void *value)
{
    (void)field;
    int decivolts;
    return nova_voltage(*(const uint8_t *)value, &decivolts) ? json_real(decivolts / 10.0)
                                                             : json_null();
}

static struct rgb picture_at(const struct novastar *nova, int pattern, int x, int y)
{
    uint8_t level = (uint8_t)(x * UINT8_MAX / (WALL_WIDTH - 1));
    switch (pattern) {
    case RED:
    case GREEN:
    case BLUE:
        return rgb_hue((pattern - RED) / 3.0);
    case WHITE:
        return RGB_WHITE;
    case HORIZONTAL:
        return y % 3 ? RGB_BLACK : RGB_WHITE;
    case VERTICAL:
        return x % 3 ? RGB_BLACK : RGB_WHITE;
    case DIAGONAL:
        return (x + y) % 4 ? RGB_BLACK : RGB_WHITE;
    case GRAY:
        return (struct rgb){level, level, level};
    default:
        return nova->signal ? wall_video(x, y, 7) : RGB_BLACK;
    }
}

static void draw_picture(const struct novastar *nova, const struct panel *panel)
{
    int pattern = nova->pattern;
    if (pattern == NOVA_PATTERN_AGING) {
        int64_t second = clock_now_ns() / NS_PER_S;
        pattern = RED + (int)(second % (NOVA_PATTERN_AGING - RED));
        screen_expire((second + 1) * NS_PER_S);
    }
    bool is_dark = nova->black == NOVA_ON || !nova->device.powered;
    double light = is_dark ? 0 : nova->brightness / (double)NOVA_BRIGHTNESS_MAX;
    for (int y = 0; y < WALL_HEIGHT; y++) {
        for (int x = 0; x < WALL_WIDTH; x++) {
            struct rgb color = picture_at(nova, pattern, x, y);
            struct rgb tinted = {(uint8_t)(color.r * nova->gains[0] / UINT8_MAX),
                                 (uint8_t)(color.g * nova->gains[1] / UINT8_MAX),
                                 (uint8_t)(color.b * nova->gains[2] / UINT8_MAX)};
            panel_pixel(panel, x, y, rgb_dim(tinted, light));
        }
    }
}

static int draw(struct device *device, const struct panel *panel)
{
    const struct novastar *nova = (struct novastar *)device;
    draw_picture(nova, panel);

    bool has_pattern = nova->pattern >= RED && nova->pattern <= NOVA_PATTERN_AGING;
    const char *input = nova->signal ? "video" : "no signal";
    int x = nova->black == NOVA_ON ? panel_text(panel, 0, WALL_ROWS, INK_ALERT, "black ") : 0;
    if (nova->freeze == NOVA_ON)
        x = panel_text(panel, x, WALL_ROWS, INK_ALERT, "frozen ");
    panel_text(panel, x, WALL_ROWS, INK_BRIGHT, "%s · %s",
               has_pattern ? pattern_names[nova->pattern] : input,
               nova->mode_3d & NOVA_3D_BIT ? "3D" : "2D");
    wall_draw_level(panel, WALL_ROWS + 1, "bright",
                    (int)lround(nova->brightness * 100.0 / NOVA_BRIGHTNESS_MAX));
    panel_text(panel, 0, WALL_ROWS + 2, INK_PLAIN, "gains  %d %d %d", nova->gains[0],
               nova->gains[1], nova->gains[2]);
    return WALL_ROWS + 3;
}

static const struct field_type field_register = {register_parse, register_format};
static const struct field_type field_switch = {switch_parse, switch_format};
static const struct field_type field_pattern = {pattern_parse, pattern_format};
static const struct field_type field_gains = {gains_parse, gains_format};
static const struct field_type field_temperature = {temperature_parse, temperature_format};
static const struct field_type field_voltage = {voltage_parse, voltage_format};

static const struct field options[] = {
    {"model", AT(model), &field_register, .max = UINT16_MAX},
    {"cards", AT(cards), &field_number, .max = UINT16_MAX},
    {"unsupported", AT(unsupported), .type = &field_codes},
    {"ignored", AT(ignored), .type = &field_codes},
    {0},
};

static const struct field settings[] = {
    {"brightness", AT(brightness), &field_register, .max = UINT8_MAX},
    {"gains", AT(gains), .type = &field_gains},
    {"black", AT(black), &field_switch, .max = NOVA_ON},
    {"freeze", AT(freeze), &field_switch, .max = NOVA_ON},
    {"pattern", AT(pattern), &field_pattern, .max = UINT8_MAX},
    {"mode_3d", AT(mode_3d), &field_register, .max = UINT8_MAX},
    {"signal", AT(signal), &field_switch, .max = 1},
    {"temperature", AT(temperature), &field_temperature, .min = -UINT8_MAX, .max = UINT8_MAX},
    {"voltage", AT(voltage), &field_voltage, .max = DECIVOLTS_MAX},
    {0},
};

const struct model novastar_model = {
    .type = "novastar",
    .default_name = "stage",
    .size = sizeof(struct novastar),
    .defaults = "model=0x1103,cards=1,brightness=255,gains=white,mode_3d=0x28,signal=on,"
                "temperature=36,voltage=4.1",
    .options = options,
    .settings = settings,
    .scan = scan,
    .request = on_request,
    .patience_ms = 50,
    .start = start,
    .power = on_power,
    .columns = WALL_COLUMNS,
    .draw = draw,
};
