/*
 * A sketch of the modules that are not displays: the status LED, the reports, and a few settings
 * and readings each. A value is only stored and given back. Ranges are not checked, and nothing is
 * saved. A module that needs more gets a file of its own, listed before this one.
 */
#include <string.h>

#include "led2mqtt/util/array.h"
#include "led2mqtt/util/bytes.h"
#include "node.h"

#define KEY      TYPE_BIT(M5_TYPE_KEY)
#define ENCODER  TYPE_BIT(M5_TYPE_ENCODER)
#define JOYSTICK TYPE_BIT(M5_TYPE_JOYSTICK)
#define ANGLE    TYPE_BIT(M5_TYPE_ANGLE)
#define SWITCH   TYPE_BIT(M5_TYPE_SWITCH)
#define TOF      TYPE_BIT(M5_TYPE_TOF)
#define PIR      TYPE_BIT(M5_TYPE_PIR)
#define MIC      TYPE_BIT(M5_TYPE_MIC)
#define BUZZER   TYPE_BIT(M5_TYPE_BUZZER)
#define BUTTONS  (KEY | ENCODER | JOYSTICK)
#define SENSORS  (SWITCH | PIR | MIC)
#define ALL      (BUTTONS | SENSORS | ANGLE | TOF | BUZZER)

enum {
    NONE = -1,
    PARTS_MAX = 3,
    SET_LED = 0x20,
    GET_LED = 0x21,
    LED_ADDRESS_SIZE = 2,
    REPORT = 0xE0
};

static const struct value {
    const char *name;
    uint32_t types;
    int set, get;
    const char *widths; /* of its parts, in bytes */
    int initial[PARTS_MAX];
} values[] = {
    {"reports", BUTTONS, 0xE4, 0xE5, "1", {1}},
    {"reports", SENSORS, 0xE1, 0xE2, "1", {1}},
    {"led", ALL, SET_LED, GET_LED, "111", {0}},
    {"led_brightness", ALL, 0x22, 0x23, "1", {40}},
    {"timing", BUTTONS, 0xE2, 0xE3, "11", {1, 0}},
    {"total", ENCODER, NONE, 0x10, "2", {0}},
    {"position", ANGLE | SWITCH, NONE, 0x30, "2", {0}},
    {"thresholds", SWITCH, 0x34, 0x35, "22", {3967, 128}},
    {"stick", JOYSTICK, NONE, 0x34, "22", {0}},
    {"distance", TOF, NONE, 0x50, "2", {8190}},
    {"hold", PIR, 0xE3, 0xE4, "1", {5}},
    {"threshold", MIC, 0x32, 0x33, "2", {500}},
    {"mode", BUZZER, 0x30, 0x31, "1", {0}},
    {"tone", BUZZER, 0x32, NONE, "212", {0}},
    {"note", BUZZER, 0x39, NONE, "12", {0}},
};

static const struct report {
    const char *name;
    uint32_t types;
    uint8_t data[2];
} reports[] = {
    {"click", BUTTONS, {0, 0}},      {"double_click", BUTTONS, {1, 0}},
    {"long_press", BUTTONS, {2, 0}}, {"above", MIC, {1, 3}},
    {"below", MIC, {0, 3}},          {"on", SWITCH, {1, 4}},
    {"off", SWITCH, {0, 4}},         {"motion", PIR, {1, 5}},
    {"still", PIR, {0, 5}},
};

struct inputs {
    int parts[ARRAY_SIZE(values)][PARTS_MAX];
};

static int *parts_of(struct node *node, const struct value *value)
{
    return ((struct inputs *)node->memory)->parts[value - values];
}

/* The value after `value` that this module has; NULL gives the first, and ends the list. */
static const struct value *next_value(const struct node *node, const struct value *value)
{
    for (value = value ? value + 1 : values; value < values + ARRAY_SIZE(values); value++)
        if (value->types & TYPE_BIT(node->type))
            return value;
    return NULL;
}

static void reset(struct node *node)
{
    for (const struct value *value = NULL; (value = next_value(node, value));)
        memcpy(parts_of(node, value), value->initial, sizeof value->initial);
}

static int set_value(struct node *node, const struct value *value, const uint8_t *data)
{
    if (device_refuses(node->device))
        return M5_FAILED;
    if (value->set == SET_LED)
        data += LED_ADDRESS_SIZE;
    for (size_t i = 0; value->widths[i]; data += value->widths[i++] - '0')
        parts_of(node, value)[i] = value->widths[i] == '2' ? get_le16(data) : *data;
    return M5_OK;
}

static void execute(struct node *node, const struct m5_frame *request)
{
    for (const struct value *value = NULL; (value = next_value(node, value));) {
        if (request->command == value->set)
            node_reply_byte(node, set_value(node, value, request->data));
        if (request->command != value->get)
            continue;
        if (value->get == GET_LED)
            node_reply_byte(node, M5_OK);
        for (size_t i = 0; value->widths[i]; i++)
            (value->widths[i] == '2' ? node_reply_u16 : node_reply_byte)(node,
                                                                         parts_of(node, value)[i]);
    }
}

static void add_state(struct node *node, json_t *state)
{
    json_t *object = json_object();
    for (const struct value *value = NULL; (value = next_value(node, value));) {
        json_t *parts = json_array();
        for (size_t i = 0; value->widths[i]; i++)
            json_array_append_new(parts, json_integer(parts_of(node, value)[i]));
        json_object_set_new(object, value->name, parts);
    }
    json_object_set_new(state, "values", object);
}

static bool set_reading(struct node *node, const struct value *value, char *numbers)
{
    int parts[PARTS_MAX] = {0};
    for (size_t i = 0; value->widths[i]; i++) {
        const char *word = value->widths[i + 1] ? parse_next_word(&numbers) : numbers;
        if (!parse_number(word, INT16_MIN, UINT16_MAX, &parts[i]))
            return false;
    }
    memcpy(parts_of(node, value), parts, sizeof parts);
    return true;
}

static bool input(struct node *node, const char *what, char *numbers)
{
    char known[100] = "";
    for (const struct value *value = NULL; (value = next_value(node, value));) {
        if (value->set != NONE)
            continue;
        if (strcmp(value->name, what) == 0)
            return set_reading(node, value, numbers);
        list_name(known, sizeof known, value->name);
    }
    for (const struct report *report = reports; report < reports + ARRAY_SIZE(reports); report++) {
        if (!(report->types & TYPE_BIT(node->type)))
            continue;
        if (strcmp(report->name, what) == 0) {
            /* Whether reports are on is the first value of each module that has any. */
            if (*parts_of(node, next_value(node, NULL)))
                node_report(node, REPORT, report->data, sizeof report->data);
            return true;
        }
        list_name(known, sizeof known, report->name);
    }
    return fail("%s has no input '%s'; it has %s", m5_type_name(node->type), what,
                *known ? known : "none");
}

const struct module input_module = {
    .types = ALL,
    .memory_size = sizeof(struct inputs),
    .reset = reset,
    .execute = execute,
    .state = add_state,
    .input = input,
};
