/* Commands for a display. Each works on a copy of the wanted look, so a bad one changes nothing. */
#include <string.h>
#include <strings.h>

#include "display.h"
#include "led2mqtt/util/array.h"

enum { CHAR_X_DEFAULT = 1, SCROLL_INTERVAL_DEFAULT_MS = 100 };

static const char use_text[] =
    "the module scrolls up to 32 ASCII characters; anything else needs the key text, which the "
    "bridge draws (not in this version)";

static void replace_all(struct display_content *content, struct rgb color)
{
    content->serial++;
    content->scrolling = content->scroll_to_start = content->glyph_to_draw = false;
    content->scroll_state = M5_STOPPED;
    content->glyph.character = 0;
    content->edited = 0;
    for (int i = 0; i < M5_PIXELS; i++)
        content->pixels[i] = color;
}

static struct rgb default_ink(const struct display_content *content)
{
    return content->has_color && m5_color(content->color) ? content->color : RGB_WHITE;
}

static bool parse_row(const struct display *display, json_t *row, struct rgb pixels[M5_SIDE],
                      struct error *error)
{
    if (display->type == M5_TYPE_MONO && json_is_string(row)) {
        const char *text = json_string_value(row);
        if (strlen(text) != M5_SIDE || strspn(text, "#.") != M5_SIDE)
            return FAIL(error, "expected 8 characters, each # or .");
        for (int x = 0; x < M5_SIDE; x++)
            pixels[x] = text[x] == '#' ? RGB_WHITE : RGB_BLACK;
        return true;
    }

    if (json_array_size(row) != M5_SIDE)
        return FAIL(error, "expected a list of 8 colours");
    for (size_t x = 0; x < M5_SIDE; x++)
        if (!value_parse_color(json_array_get(row, x), &pixels[x], error))
            return FAIL_IN(error, "column %zu: ", x);
    return true;
}

static bool set_image(const struct display *display, struct display_content *content, json_t *rows,
                      struct error *error)
{
    if (json_array_size(rows) != M5_SIDE)
        return FAIL(error, "image: expected a list of 8 rows");
    replace_all(content, RGB_BLACK);
    for (size_t y = 0; y < M5_SIDE; y++)
        if (!parse_row(display, json_array_get(rows, y), &content->pixels[y * M5_SIDE], error))
            return FAIL_IN(error, "image: row %zu: ", y);
    return true;
}

static bool set_pixel(const struct display *display, struct display_content *content, json_t *entry,
                      struct error *error)
{
    bool rgb = display->type == M5_TYPE_RGB;
    struct fields pixel;
    if (!fields_parse(rgb ? rgb_pixel_members : mono_pixel_members, entry, &pixel, error))
        return false;
    if (fields_has(&pixel, PIXEL_COLOR) == fields_has(&pixel, PIXEL_ON))
        return FAIL(error, "give either on or color");

    int index = pixel.values[PIXEL_Y].integer * M5_SIDE + pixel.values[PIXEL_X].integer;
    content->pixels[index] =
        pixel.values[PIXEL_ON].boolean ? RGB_WHITE : pixel.values[PIXEL_COLOR].color;
    content->edited |= (uint64_t)1 << index;
    return true;
}

static bool set_pixels(const struct display *display, struct display_content *content, json_t *list,
                       struct error *error)
{
    if (json_array_size(list) == 0)
        return FAIL(error, "pixels: expected a list of {\"x\", \"y\", \"%s\"}",
                    display->type == M5_TYPE_RGB ? "color" : "on");
    if (content->scrolling)
        replace_all(content, RGB_BLACK);

    size_t i;
    json_t *entry;
    json_array_foreach (list, i, entry)
        if (!set_pixel(display, content, entry, error))
            return FAIL_IN(error, "pixels: entry %zu: ", i);
    return true;
}

static bool set_char(const struct display *display, struct display_content *content,
                     const struct fields *members, struct rgb ink, struct error *error)
{
    const struct value *values = members->values;
    const char *text = value_text(&values[CHAR_CHAR]);
    if (display_showable(text) != 1 || text[1])
        return FAIL(error, "char: \"%.40s\" is not one printable ASCII character", text);

    replace_all(content, RGB_BLACK);
    content->glyph_color = fields_has(members, CHAR_COLOR) ? values[CHAR_COLOR].color : ink;
    content->glyph_to_draw = true;
    content->glyph = (struct m5_glyph){
        .character = text[0],
        .x = (uint8_t)(fields_has(members, CHAR_X) ? values[CHAR_X].integer : CHAR_X_DEFAULT),
        .y = (uint8_t)values[CHAR_Y].integer,
        .color = display_wire_color(display, content->glyph_color),
    };
    return true;
}

static bool set_scroll(const struct display *display, struct display_content *content,
                       const struct fields *members, struct rgb ink, struct error *error)
{
    const struct value *values = members->values;
    const char *text = value_text(&values[SCROLL_TEXT]);
    size_t length = display_showable(text);
    if (text[length])
        return FAIL(error, "scroll: character %zu is not printable ASCII; %s", length + 1,
                    use_text);
    if (length > M5_TEXT_MAX)
        return FAIL(error, "scroll: %zu characters are too many; %s", length, use_text);

    json_t *color = values[SCROLL_COLOR].json;
    bool rainbow = json_is_string(color) && strcasecmp(json_string_value(color), "rainbow") == 0;
    if (color && !rainbow && !value_parse_color(color, &ink, error))
        return FAIL_IN(error, "scroll: color: ");
    if (!rainbow && display_wire_color(display, ink) == M5_RAINBOW)
        return FAIL(error, "scroll: color: too dark; the module would take it for rainbow");

    replace_all(content, RGB_BLACK);
    content->scrolling = content->scroll_to_start = true;
    content->scroll_state = M5_RUNNING;
    content->scroll_color = ink;
    content->scroll = (struct m5_scroll){
        .direction = (uint8_t)values[SCROLL_DIRECTION].integer,
        .style =
            (uint8_t)(fields_has(members, SCROLL_MODE) ? values[SCROLL_MODE].integer : M5_LOOP),
        .interval_ms =
            (uint16_t)(fields_has(members, SCROLL_INTERVAL) ? values[SCROLL_INTERVAL].integer
                                                            : SCROLL_INTERVAL_DEFAULT_MS),
        .color = rainbow ? M5_RAINBOW : display_wire_color(display, ink),
    };
    memcpy(content->scroll.text, text, length);
    return true;
}

static bool set_scroll_state(struct display_content *content, enum m5_scroll_state state,
                             struct error *error)
{
    if (!content->scrolling) {
        if (state == M5_STOPPED)
            return true;
        if (state == M5_PAUSED || !content->scroll.text[0])
            return FAIL(error, "scroll_state: no text is scrolling; send scroll first");
        replace_all(content, RGB_BLACK);
        content->scrolling = content->scroll_to_start = true;
    }
    content->scroll_state = state;
    return true;
}

static bool check_combination(const struct property *table, const struct fields *command,
                              struct error *error)
{
    static const keyset exclusive[] = {
        KEY(KEY_IMAGE) | KEY(KEY_CHAR) | KEY(KEY_SCROLL),
        KEY(KEY_IMAGE) | KEY(KEY_COLOR),
        KEY(KEY_PIXELS) | KEY(KEY_SCROLL),
    };
    for (size_t i = 0; i < ARRAY_SIZE(exclusive); i++)
        if (!fields_exclusive(table, command, exclusive[i], error))
            return false;
    return true;
}

static bool set_content(const struct device *device, struct display_content *content,
                        const struct fields *command, struct error *error)
{
    const struct display *display = display_of(device);
    const struct property *table = device->class->properties;
    const struct value *values = command->values;
    struct rgb ink = default_ink(content);
    struct fields members;

    if (values[KEY_CLEAR].boolean)
        replace_all(content, RGB_BLACK);
    if (fields_has(command, KEY_COLOR)) {
        content->has_color = true;
        content->color = ink = values[KEY_COLOR].color;
        replace_all(content, ink);
    }
    if (fields_has(command, KEY_IMAGE) &&
        !set_image(display, content, values[KEY_IMAGE].json, error))
        return false;
    if (fields_has(command, KEY_CHAR) &&
        !(fields_parse_members(&table[KEY_CHAR], &values[KEY_CHAR], &members, error) &&
          set_char(display, content, &members, ink, error)))
        return false;
    if (fields_has(command, KEY_SCROLL) &&
        !(fields_parse_members(&table[KEY_SCROLL], &values[KEY_SCROLL], &members, error) &&
          set_scroll(display, content, &members, ink, error)))
        return false;
    if (fields_has(command, KEY_PIXELS) &&
        !set_pixels(display, content, values[KEY_PIXELS].json, error))
        return false;
    return !fields_has(command, KEY_SCROLL_STATE) ||
           set_scroll_state(content, (enum m5_scroll_state)values[KEY_SCROLL_STATE].integer, error);
}

/* The values are fixed now, so that a later command cannot get its own into the flash. */
static bool set_saves(const struct display *display, struct display_look *look, keyset keys,
                      struct error *error)
{
    bool both = !(keys & (BRIGHTNESS_KEYS | KEY(KEY_ROTATION)));
    if (both || keys & KEY(KEY_ROTATION))
        look->rotation_to_save = look->rotation;
    if (!both && !(keys & BRIGHTNESS_KEYS))
        return true;
    if (!look->light.on)
        return FAIL(error,
                    "save: the module can only store the brightness that it shows, and it is OFF");
    look->brightness_to_save = display_wire_brightness(display, look->light);
    return true;
}

bool display_accept(struct device *device, const struct fields *command, keyset *replaced,
                    struct error *error)
{
    struct display *display = display_of(device);
    struct display_look look = display->wanted;
    if (!check_combination(device->class->properties, command, error) ||
        !set_content(device, &look.content, command, error))
        return false;

    if (look.content.serial != display->wanted.content.serial)
        *replaced |= CONTENT_KEYS;
    if (fields_has(command, KEY_ROTATION))
        look.rotation = (uint8_t)command->values[KEY_ROTATION].integer;
    *replaced |= command->keys & (KEY(KEY_ROTATION) | KEY(KEY_SCROLL_STATE));
    *replaced |=
        light_apply(&look.light, command, command->keys & (DRAWING_KEYS | BRIGHTNESS_KEYS));
    if (command->values[KEY_SAVE].boolean && !set_saves(display, &look, command->keys, error))
        return false;

    display->wanted = look;
    link_wake(module_of(device)->link);
    return true;
}

void display_refresh(struct device *device)
{
    display_of(device)->reread = true;
    link_wake(module_of(device)->link);
}
