/*
 * The OLAMI ring. It has no way to find the start of a frame, and here it waits for ever for the
 * rest of one. What the maker leaves open is an option, so that a host can be tried against each.
 */
#include "led2mqtt/protocol/olami.h"

#include <string.h>

#include "device.h"
#include "led2mqtt/util/bytes.h"

enum { ACKS_ASKED, ACKS_NEVER };
enum { ACK_ON_ANSWERED, ACK_ON_SILENT };
enum { CLOCKWISE_RAISES, CLOCKWISE_LOWERS };
enum { BUTTONS = OLAMI_BUTTON_D - OLAMI_BUTTON_A + 1 };

#define PRESS_SHOWN_NS (250 * NS_PER_MS)

struct ring {
    struct device device;
    int acks_option, ack_on, clockwise;
    struct ring_memory {
        struct rgb buffer[OLAMI_LEDS], shown[OLAMI_LEDS];
        int brightness;
        bool acks;
        uint8_t held_presses[16]; /* go out just before the next acknowledgement */
        size_t held_count;
        int64_t released_ns[BUTTONS];
    } memory;
};

static enum scan_result scan(const uint8_t *bytes, size_t size, size_t *frame_size)
{
    *frame_size = olami_frame_size(bytes[0]);
    if (*frame_size == 0)
        return SCAN_NOISE;
    return size < *frame_size ? SCAN_MORE : SCAN_FRAME;
}

static void shift(struct ring_memory *memory, bool raise)
{
    struct rgb old[OLAMI_LEDS];
    memcpy(old, memory->buffer, sizeof old);
    for (int i = 0; i < OLAMI_LEDS; i++)
        memory->buffer[(i + (raise ? 1 : OLAMI_LEDS - 1)) % OLAMI_LEDS] = old[i];
}

/* False for a value that the maker does not define. */
static bool execute(struct ring *ring, const uint8_t *frame)
{
    struct ring_memory *memory = &ring->memory;
    uint8_t argument = frame[1];
    switch (frame[0]) {
    case OLAMI_FILL:
        if (argument != OLAMI_MASK_TYPE)
            return false;
        for (int i = 0; i < OLAMI_LEDS; i++)
            if (get_be16(frame + 2) >> i & 1)
                memory->buffer[i] = (struct rgb){frame[4], frame[5], frame[6]};
        return true;
    case OLAMI_SET_LED:
        if (argument >= OLAMI_LEDS)
            return false;
        memory->buffer[argument] = (struct rgb){frame[2], frame[3], frame[4]};
        return true;
    case OLAMI_SHOW:
        if (argument > OLAMI_BRIGHTNESS_MAX)
            return false;
        memcpy(memory->shown, memory->buffer, sizeof memory->shown);
        memory->brightness = argument;
        return true;
    case OLAMI_SHIFT:
        if (argument != OLAMI_CLOCKWISE && argument != OLAMI_COUNTERCLOCKWISE)
            return false;
        shift(memory, (argument == OLAMI_CLOCKWISE) == (ring->clockwise == CLOCKWISE_RAISES));
        return true;
    default:
        if (argument != OLAMI_ACKS_ON && argument != OLAMI_ACKS_OFF)
            return false;
        memory->acks = argument == OLAMI_ACKS_ON && ring->acks_option == ACKS_ASKED;
        return true;
    }
}

static void acknowledge(struct ring *ring, uint8_t verdict)
{
    if (ring->memory.held_count > 0)
        device_report(&ring->device, ring->memory.held_presses, ring->memory.held_count);
    ring->memory.held_count = 0;
    device_reply(&ring->device, &verdict, 1);
}

static void on_request(struct device *device, const uint8_t *frame, size_t size)
{
    struct ring *ring = (struct ring *)device;
    bool had_acks = ring->memory.acks && ring->acks_option == ACKS_ASKED;
    bool is_switch = frame[0] == OLAMI_ACKS;
    if (olami_checksum(frame, size) != 0 || (!is_switch && device_refuses(device))) {
        if (had_acks)
            acknowledge(ring, OLAMI_NAK);
        return;
    }
    if (!execute(ring, frame))
        device_harm(device, "command %02X with the undefined value %02X", frame[0], frame[1]);
    if (is_switch ? ring->ack_on == ACK_ON_ANSWERED && (had_acks || ring->memory.acks) : had_acks)
        acknowledge(ring, OLAMI_ACK);
}

static void press(struct ring *ring, int button)
{
    ring->memory.released_ns[button] = clock_now_ns() + PRESS_SHOWN_NS;
    device_report(&ring->device, &(uint8_t){(uint8_t)(OLAMI_BUTTON_A + button)}, 1);
}

static bool run_press(struct device *device, char **words, json_t *answer)
{
    (void)answer;
    struct ring *ring = (struct ring *)device;
    struct ring_memory *memory = &ring->memory;
    int button, when;
    if (!parse_word(words[0], "A|B|C|D", &button))
        return false;
    if (!*words[1]) {
        press(ring, button);
        return true;
    }
    if (!parse_word(words[1], "before-reply", &when))
        return false;
    if (memory->held_count == sizeof memory->held_presses)
        return fail("%zu presses are waiting for a reply already", memory->held_count);
    memory->held_presses[memory->held_count++] = (uint8_t)(OLAMI_BUTTON_A + button);
    return true;
}

static bool on_key(struct device *device, char key)
{
    if (key < 'a' || key >= 'a' + BUTTONS)
        return false;
    press((struct ring *)device, key - 'a');
    return true;
}

static void on_power(struct device *device)
{
    ((struct ring *)device)->memory = (struct ring_memory){0};
}

static json_t *colors_to_json(const struct rgb *colors)
{
    char text[RGB_TEXT_SIZE];
    json_t *array = json_array();
    for (int i = 0; i < OLAMI_LEDS; i++)
        json_array_append_new(array, json_string(rgb_format(colors[i], text)));
    return array;
}

static void add_state(struct device *device, json_t *state)
{
    const struct ring_memory *memory = &((struct ring *)device)->memory;
    json_object_set_new(state, "buffer", colors_to_json(memory->buffer));
    json_object_set_new(state, "shown", colors_to_json(memory->shown));
    json_object_set_new(state, "brightness", json_integer(memory->brightness));
    json_object_set_new(state, "acks", json_boolean(memory->acks));
    json_object_set_new(state, "half_frame", json_hex(device->stream.buffer, device->stream.size));
}

static const char *map_lines(struct device *device)
{
    return ((struct ring *)device)->acks_option == ACKS_NEVER ? "    acks: false\n" : "";
}

static int draw(struct device *device, const struct panel *panel)
{
    /* In pixels, clockwise from the top; an LED is two by two. */
    static const struct {
        int x, y;
    } places[OLAMI_LEDS] = {{8, 0},  {11, 1}, {13, 3}, {14, 6}, {13, 9}, {11, 11},
                            {8, 12}, {5, 11}, {3, 9},  {2, 6},  {3, 3},  {5, 1}};
    const struct ring *ring = (struct ring *)device;
    const struct ring_memory *memory = &ring->memory;
    for (int i = 0; i < OLAMI_LEDS; i++) {
        int place = ring->clockwise == CLOCKWISE_RAISES ? i : (OLAMI_LEDS - i) % OLAMI_LEDS;
        struct rgb color =
            rgb_led(memory->shown[i], memory->brightness / (double)OLAMI_BRIGHTNESS_MAX);
        for (int part = 0; part < 4; part++)
            panel_pixel(panel, places[place].x + part % 2, places[place].y + part / 2, color);
    }
    for (int i = 0; i < BUTTONS; i++) {
        bool is_down = clock_now_ns() < memory->released_ns[i];
        if (is_down)
            screen_expire(memory->released_ns[i]);
        panel_text(panel, 19, 2 * i, is_down ? INK_ALERT : INK_PLAIN, "(%c)", OLAMI_BUTTON_A + i);
    }
    panel_text(panel, 7, 3, INK_PLAIN, "%3d%%", memory->brightness);
    return 7;
}

static const struct field options[] = {
    {"acks", offsetof(struct ring, acks_option), &field_word, .words = "asked|never"},
    {"ack_on", offsetof(struct ring, ack_on), &field_word, .words = "answered|silent"},
    {"clockwise", offsetof(struct ring, clockwise), &field_word, .words = "raises|lowers"},
    {0},
};

static const struct command commands[] = {
    {"press", "A|B|C|D [before-reply]", run_press},
    {0},
};

const struct model olami_model = {
    .type = "olami",
    .default_name = "ring",
    .size = sizeof(struct ring),
    .options = options,
    .commands = commands,
    .scan = scan,
    .request = on_request,
    .power = on_power,
    .state = add_state,
    .map_lines = map_lines,
    .columns = 22,
    .draw = draw,
    .legend = "a-d buttons",
    .key = on_key,
};
