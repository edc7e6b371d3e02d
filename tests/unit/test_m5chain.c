#include <string.h>

#include "led2mqtt/protocol/m5display.h"
#include "unit.h"
#include "vectors.h"

/* Where the vectors have their modules. */
enum { RGB_AT = 1, MONO_AT = 2, INPUT_AT = 3 };
enum { RED = 0xF800, GREEN = 0x07E0, BLUE = 0x001F, WHITE = 0xFFFF };

#define PIXEL(x, y) ((y)*8 + (x))
#define TWO_PIXELS  (1ULL << PIXEL(1, 2) | 1ULL << PIXEL(7, 0))
#define U16(value)  (uint8_t)(value), (uint8_t)((uint16_t)(value) >> 8)

#define assert_frame(name, index, command, ...)                                                    \
    check_frame(                                                                                   \
        name, &(struct m5_frame){index, command, sizeof((uint8_t[]){__VA_ARGS__}), {__VA_ARGS__}})

static const uint16_t corners[M5_PIXELS] = {
    [PIXEL(0, 0)] = RED,
    [PIXEL(7, 0)] = GREEN,
    [PIXEL(0, 7)] = BLUE,
    [PIXEL(7, 7)] = WHITE,
};

static uint8_t out[M5_OVERHEAD + M5_DATA_MAX];
static struct m5_frame request;

/* Valid until the next call. */
static struct m5_frame *decoded(const char *name, uint8_t index, uint8_t command)
{
    static struct m5_frame frame;
    m5_decode(vector_scanned(name, m5_scan)->bytes, &frame);
    assert_int_equal(frame.index, index);
    assert_int_equal(frame.command, command);
    return &frame;
}

/* The frame encodes to the row, and the row decodes to the frame. */
static void check_frame(const char *name, const struct m5_frame *expected)
{
    assert_vector(name, out, m5_encode(out, expected));
    const struct m5_frame *frame = decoded(name, expected->index, expected->command);
    assert_int_equal(frame->size, expected->size);
    assert_memory_equal(frame->data, expected->data, expected->size);
}

/* Checks `request`, then spoils it: a builder must not rely on what was there before. */
static void assert_request(const char *name, uint8_t index)
{
    request.index = index;
    assert_vector(name, out, m5_encode_request(out, &request));
    check_frame(name, &request);
    memset(&request, 0xA5, sizeof request);
}

static void assert_query(const char *name, uint8_t index, uint8_t command)
{
    m5_query(&request, command);
    assert_request(name, index);
}

TEST(m5_bus_requests)
{
    assert_query("bus_heartbeat", M5_BUS_INDEX, M5_HEARTBEAT);
    assert_query("bus_get_type_1", 1, M5_GET_TYPE);
    assert_query("bus_get_type_2", 2, M5_GET_TYPE);
    assert_query("bus_get_firmware", 1, M5_GET_FIRMWARE);
    assert_query("bus_unknown_command", 1, 0x7F);
    m5_query_count(&request);
    assert_request("bus_enumerate", M5_BUS_INDEX);
    m5_query_uid(&request);
    assert_request("bus_get_uid", 1);
}

TEST(m5_bus_replies)
{
    assert_int_equal(decoded("bus_heartbeat_reply", M5_BUS_INDEX, M5_HEARTBEAT)->size, 0);
    assert_int_equal(decoded("bus_enum_please", M5_BUS_INDEX, M5_CHANGED)->size, 0);
    assert_frame("bus_enumerate_reply", M5_BUS_INDEX, M5_ENUMERATE, 3);
    assert_frame("bus_type_rgb", RGB_AT, M5_GET_TYPE, U16(M5_TYPE_RGB));
    assert_frame("bus_type_mono", MONO_AT, M5_GET_TYPE, U16(M5_TYPE_MONO));
    assert_frame("bus_firmware_reply", 1, M5_GET_FIRMWARE, 1);

    assert_string_equal(m5_type_name(0x000E), "rgb");
    assert_string_equal(m5_type_name(0x000D), "mono");
    assert_string_equal(m5_type_name(0x0008), "unknown");
}

TEST(m5_damaged_frames)
{
    size_t size;
    struct vector row = *vector_named("bus_bad_checksum");
    assert_int_equal(m5_scan(row.bytes, row.size, &size), SCAN_BAD_CHECKSUM);

    row = *vector_named("bus_get_type_1");
    row.bytes[row.size - 1] = 0;
    assert_int_equal(m5_scan(row.bytes, row.size, &size), SCAN_NOISE);

    assert_int_equal(m5_scan((const uint8_t[]){0xAA, 0x55, U16(2)}, 4, &size), SCAN_NOISE);
    assert_int_equal(m5_scan((const uint8_t[]){0xAA, 0x55, U16(250)}, 4, &size), SCAN_MORE);
    assert_int_equal(m5_scan((const uint8_t[]){0xAA, 0x55, U16(251)}, 4, &size), SCAN_NOISE);
}

TEST(m5_harmful_requests_are_refused)
{
    out[0] = 0;
    struct m5_frame update = {.index = 1, .command = 0xFF, .size = 1, .data = {0x86}};
    assert_int_equal(m5_encode_request(out, &update), 0);

    struct m5_frame large = {.index = 1, .command = M5_SET_PIXELS};
    for (large.size = 247 - 9; large.size <= M5_DATA_MAX; large.size++)
        assert_int_equal(m5_encode_request(out, &large), 0);
    assert_int_equal(out[0], 0);

    large.size = 246 - 9;
    assert_int_equal(m5_encode_request(out, &large), 246);
}

TEST(m5_uid_replies)
{
    struct m5_uid uid;
    char text[M5_UID_TEXT_SIZE];
    struct m5_frame *reply = decoded("bus_uid_reply", 1, M5_GET_UID);
    assert_true(m5_uid_from_reply(reply, &uid));
    assert_string_equal(m5_uid_format(&uid, text), "2f0041000d504b4e33313720");

    reply->data[0] = M5_FAILED;
    assert_false(m5_uid_from_reply(reply, &uid));
    reply->data[0] = M5_OK;
    reply->size = 1 + 4; /* the short kind */
    assert_false(m5_uid_from_reply(reply, &uid));
    assert_false(m5_uid_from_reply(decoded("bus_uid_failed", 1, M5_GET_UID), &uid));
}

TEST(m5_uid_texts)
{
    const struct m5_uid expected = {{0x2F, 0, 0x41, 0, 0x0D, 0x50, 0x4B, 0x4E, 1, 2, 3, 0xFF}};
    struct m5_uid uid;
    assert_true(m5_uid_parse("2f0041000d504b4e010203ff", &uid));
    assert_true(m5_uid_equal(&uid, &expected));
    assert_true(m5_uid_parse("2F:00:41:00-0D504B4E 010203FF", &uid));
    assert_true(m5_uid_equal(&uid, &expected));
    assert_true(m5_uid_parse("2f0041000d504b4e010203fe", &uid));
    assert_false(m5_uid_equal(&uid, &expected));

    assert_false(m5_uid_parse("", &uid));
    assert_false(m5_uid_parse("2f0041000d504b4e010203f", &uid));
    assert_false(m5_uid_parse("2f0041000d504b4e010203ff0", &uid));
    assert_false(m5_uid_parse("2f0041000d504b4e010203fg", &uid));
    assert_false(m5_uid_parse("2f0041000d504b4e010203\xC3\xA4", &uid));
}

TEST(m5_colors)
{
    assert_int_equal(m5_color((struct rgb){255, 0, 0}), RED);
    assert_int_equal(m5_color((struct rgb){0, 255, 0}), GREEN);
    assert_int_equal(m5_color((struct rgb){0, 0, 255}), BLUE);
    assert_int_equal(m5_color((struct rgb){8, 4, 8}), 0x0821);
    assert_int_equal(rgb_pack(m5_color_to_rgb(RED)), 0xFF0000);
    assert_int_equal(rgb_pack(m5_color_to_rgb(WHITE)), 0xFFFFFF);
    for (uint32_t color = 0; color <= UINT16_MAX; color++)
        assert_int_equal(m5_color(m5_color_to_rgb((uint16_t)color)), color);
}

TEST(m5_display_settings)
{
    m5_set_byte(&request, M5_SET_MODE, M5_MODE_PIXEL);
    assert_request("rgb_mode_pixel", RGB_AT);
    m5_set_byte(&request, M5_SET_MODE, M5_MODE_SCROLL);
    assert_request("rgb_mode_scroll", RGB_AT);
    m5_set_byte(&request, M5_SET_SCROLL_STATE, M5_PAUSED);
    assert_request("rgb_scroll_pause", RGB_AT);
    m5_set_setting(&request, M5_SET_ROTATION, 1, false);
    assert_request("rgb_rotation", RGB_AT);
    m5_set_setting(&request, M5_SET_BRIGHTNESS, 101, false);
    assert_request("rgb_brightness_101", RGB_AT);
    m5_set_setting(&request, M5_SET_BRIGHTNESS, 3, true);
    assert_request("mono_brightness_save", MONO_AT);
    assert_query("rgb_clear", RGB_AT, M5_CLEAR);

    assert_frame("rgb_mode_ok", RGB_AT, M5_SET_MODE, M5_OK);
    assert_frame("rgb_wrong_mode", RGB_AT, M5_SET_PICTURE, M5_WRONG_MODE);
    assert_frame("rgb_scroll_state_reply", RGB_AT, M5_GET_SCROLL_STATE, M5_PAUSED);
    assert_frame("rgb_rotation_ok", RGB_AT, M5_SET_ROTATION, M5_OK);
    assert_frame("rgb_brightness_failed", RGB_AT, M5_SET_BRIGHTNESS, M5_FAILED);
    assert_frame("rgb_brightness_reply", RGB_AT, M5_GET_BRIGHTNESS, 50);
}

/*
 * The vectors list (1,2) before (7,0). A module takes any order, and the codec goes row by row, so
 * this exchanges the two entries that end the data. The checksum stays as it is.
 */
static void swap_entries(struct m5_frame *frame, size_t width)
{
    uint8_t *second = frame->data + frame->size - width, *first = second - width;
    uint8_t saved[3];
    memcpy(saved, first, width);
    memcpy(first, second, width);
    memcpy(second, saved, width);
}

TEST(m5_pixel_requests)
{
    const uint16_t rgb[M5_PIXELS] = {[PIXEL(1, 2)] = RED, [PIXEL(7, 0)] = BLUE, [0] = WHITE};
    m5_set_pixels(&request, M5_TYPE_RGB, TWO_PIXELS, rgb);
    swap_entries(&request, 3);
    assert_request("rgb_set_pixels", RGB_AT);

    const uint16_t mono[M5_PIXELS] = {[PIXEL(1, 2)] = M5_LIT, [0] = M5_LIT};
    m5_set_pixels(&request, M5_TYPE_MONO, TWO_PIXELS, mono);
    swap_entries(&request, 1);
    assert_request("mono_set_pixels", MONO_AT);

    m5_get_pixels(&request, TWO_PIXELS);
    swap_entries(&request, 1);
    assert_request("rgb_get_pixels", RGB_AT);
}

TEST(m5_requests_for_all_pixels_are_safe)
{
    m5_get_pixels(&request, UINT64_MAX);
    assert_int_equal(request.data[0], 64);
    assert_int_equal(m5_encode_request(out, &request), 9 + 1 + 64);
    m5_set_pixels(&request, M5_TYPE_RGB, UINT64_MAX, corners);
    assert_int_equal(request.data[0], 64);
    assert_int_equal(m5_encode_request(out, &request), 9 + 1 + 64 * 3);
}

static void assert_two_pixels(const char *name, enum m5_type type, uint16_t at_1_2, uint16_t at_7_0)
{
    bool rgb = type == M5_TYPE_RGB;
    struct m5_frame *reply = decoded(name, rgb ? RGB_AT : MONO_AT, M5_GET_PIXELS);
    swap_entries(reply, rgb ? 2 : 1);

    uint16_t pixels[M5_PIXELS], expected[M5_PIXELS];
    memset(pixels, 0x11, sizeof pixels);
    memset(expected, 0x11, sizeof expected);
    assert_false(m5_pixels_from_reply(reply, type, 1, pixels));
    assert_false(m5_pixels_from_reply(reply, type, TWO_PIXELS | 1, pixels));
    assert_false(m5_picture_from_reply(reply, type, pixels));
    assert_memory_equal(pixels, expected, sizeof pixels);

    expected[PIXEL(1, 2)] = at_1_2;
    expected[PIXEL(7, 0)] = at_7_0;
    assert_true(m5_pixels_from_reply(reply, type, TWO_PIXELS, pixels));
    assert_memory_equal(pixels, expected, sizeof pixels);
}

TEST(m5_pixel_replies)
{
    assert_two_pixels("rgb_get_pixels_reply", M5_TYPE_RGB, RED, BLUE);
    assert_two_pixels("rgb_markers_in_data", M5_TYPE_RGB, 0x55AA, 0xAA55);
    assert_two_pixels("mono_get_pixels_reply", M5_TYPE_MONO, M5_LIT, 0);
}

static void assert_picture(const char *set, const char *reply, enum m5_type type,
                           const uint16_t picture[M5_PIXELS])
{
    uint8_t index = type == M5_TYPE_RGB ? RGB_AT : MONO_AT;
    m5_set_picture(&request, type, picture);
    assert_request(set, index);

    uint16_t pixels[M5_PIXELS];
    memset(pixels, 0x11, sizeof pixels);
    assert_true(m5_picture_from_reply(decoded(reply, index, M5_GET_PICTURE), type, pixels));
    assert_memory_equal(pixels, picture, sizeof pixels);
}

TEST(m5_pictures)
{
    assert_query("rgb_get_picture", RGB_AT, M5_GET_PICTURE);
    assert_picture("rgb_set_picture", "rgb_get_picture_reply", M5_TYPE_RGB, corners);

    static const char art[] = "#####..."
                              "#......."
                              "#......."
                              "####...."
                              "#......."
                              "#......."
                              "#......."
                              "........";
    uint16_t letter_f[M5_PIXELS];
    for (size_t i = 0; i < M5_PIXELS; i++)
        letter_f[i] = art[i] == '#' ? M5_LIT : 0;
    assert_picture("mono_set_picture", "mono_get_picture_reply", M5_TYPE_MONO, letter_f);
}

TEST(m5_text_requests)
{
    m5_show_char(&request, M5_TYPE_RGB, &(struct m5_glyph){'A', .x = 1, .y = 0, GREEN});
    assert_request("rgb_show_char", RGB_AT);
    m5_show_char(&request, M5_TYPE_MONO, &(struct m5_glyph){'7', .x = 2, .y = 1, M5_LIT});
    assert_request("mono_show_char", MONO_AT);

    const struct m5_scroll hi = {M5_LEFT, M5_LOOP, 100, RED, "Hi"};
    const struct m5_scroll ok = {M5_UP, M5_BOUNCE, 300, M5_RAINBOW, "OK"};
    m5_set_scroll(&request, M5_TYPE_RGB, &hi);
    assert_request("rgb_scroll_text", RGB_AT);
    m5_set_scroll(&request, M5_TYPE_RGB, &ok);
    assert_request("rgb_scroll_rainbow", RGB_AT);
    m5_set_scroll(&request, M5_TYPE_MONO, &hi);
    assert_request("mono_scroll_text", MONO_AT);
}

static void assert_scroll(struct m5_frame *reply, enum m5_type type, struct m5_scroll expected)
{
    struct m5_scroll scroll;
    memset(&scroll, 'x', sizeof scroll);
    assert_true(m5_scroll_from_reply(reply, type, &scroll));
    assert_int_equal(scroll.direction, expected.direction);
    assert_int_equal(scroll.style, expected.style);
    assert_int_equal(scroll.interval_ms, expected.interval_ms);
    assert_int_equal(scroll.color, expected.color);
    assert_string_equal(scroll.text, expected.text);

    size_t right_size = reply->size;
    for (reply->size = 0; reply->size <= M5_DATA_MAX; reply->size++)
        assert_int_equal(m5_scroll_from_reply(reply, type, &scroll), reply->size == right_size);
}

TEST(m5_text_replies)
{
    assert_scroll(decoded("rgb_get_text_reply", RGB_AT, M5_GET_SCROLL), M5_TYPE_RGB,
                  (struct m5_scroll){M5_LEFT, M5_LOOP, 100, RED, "Hi"});
    assert_scroll(decoded("mono_get_text_power_on", MONO_AT, M5_GET_SCROLL), M5_TYPE_MONO,
                  (struct m5_scroll){M5_LEFT, M5_ONCE, 0, M5_LIT, ""});

    /* A reply has the same data as the request that set it. */
    assert_scroll(decoded("rgb_scroll_rainbow", RGB_AT, M5_SET_SCROLL), M5_TYPE_RGB,
                  (struct m5_scroll){M5_UP, M5_BOUNCE, 300, M5_RAINBOW, "OK"});
}

TEST(m5_text_has_at_most_32_characters)
{
    struct m5_scroll scroll = {M5_DOWN, M5_ONCE, 1, M5_LIT, "0123456789abcdef0123456789ABCDEF"};
    m5_set_scroll(&request, M5_TYPE_MONO, &scroll);
    assert_int_equal(request.size, 4 + 32);
    assert_scroll(&request, M5_TYPE_MONO, scroll);

    struct m5_frame too_long = {.size = 4 + 33, .data = {0, 0, 0, 33}};
    assert_false(m5_scroll_from_reply(&too_long, M5_TYPE_MONO, &scroll));
}

/* The bridge has no codec for these modules, but shares the bus with them. */
TEST(m5_frames_of_other_modules)
{
    assert_frame("led_set", INPUT_AT, 0x20, 0, 1, 255, 128, 0);
    assert_frame("led_get_reply", INPUT_AT, 0x21, M5_OK, 255, 128, 0);
    assert_frame("led_brightness", INPUT_AT, 0x22, 40, false);
    assert_frame("key_click", INPUT_AT, 0xE0, 0, 0);
    assert_frame("key_double_click", INPUT_AT, 0xE0, 1, 0);
    assert_frame("key_long_press", INPUT_AT, 0xE0, 2, 0);
    assert_frame("key_timing", INPUT_AT, 0xE2, 2, 1);
    assert_frame("key_reports_on", INPUT_AT, 0xE4, true);
    assert_query("encoder_get_total", INPUT_AT, 0x10);
    assert_frame("encoder_total_reply", INPUT_AT, 0x10, U16(-5));
    assert_frame("angle_reply", INPUT_AT, 0x30, U16(2048));
    assert_frame("joystick_mapped_reply", INPUT_AT, 0x34, U16(-4095), U16(1000));
    assert_query("tof_get_distance", INPUT_AT, 0x50);
    assert_frame("tof_distance_reply", INPUT_AT, 0x50, U16(500));
    assert_frame("pir_motion", INPUT_AT, 0xE0, 1, 5);
    assert_frame("pir_hold", INPUT_AT, 0xE3, 10, false);
    assert_frame("switch_off", INPUT_AT, 0xE0, 0, 4);
    assert_frame("switch_thresholds", INPUT_AT, 0x34, U16(3967), U16(128), false);
    assert_frame("mic_above", INPUT_AT, 0xE0, 1, 3);
    assert_frame("mic_threshold", INPUT_AT, 0x32, U16(500), false);
    assert_frame("buzzer_tone", INPUT_AT, 0x32, U16(2700), 50, U16(200));
    assert_frame("buzzer_note", INPUT_AT, 0x39, 22, U16(500));
}

int test_m5chain(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(m5_bus_requests),
        cmocka_unit_test(m5_bus_replies),
        cmocka_unit_test(m5_damaged_frames),
        cmocka_unit_test(m5_harmful_requests_are_refused),
        cmocka_unit_test(m5_uid_replies),
        cmocka_unit_test(m5_uid_texts),
        cmocka_unit_test(m5_colors),
        cmocka_unit_test(m5_display_settings),
        cmocka_unit_test(m5_pixel_requests),
        cmocka_unit_test(m5_requests_for_all_pixels_are_safe),
        cmocka_unit_test(m5_pixel_replies),
        cmocka_unit_test(m5_pictures),
        cmocka_unit_test(m5_text_requests),
        cmocka_unit_test(m5_text_replies),
        cmocka_unit_test(m5_text_has_at_most_32_characters),
        cmocka_unit_test(m5_frames_of_other_modules),
        cmocka_unit_test(every_vector_is_covered),
    };
    vectors_load("m5-chain");
    return cmocka_run_group_tests_name("m5chain", tests, NULL, NULL);
}
