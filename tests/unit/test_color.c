#include "led2mqtt/util/array.h"
#include "led2mqtt/util/color.h"
#include "unit.h"

static void assert_parses(const char *text, uint8_t r, uint8_t g, uint8_t b)
{
    struct rgb color = {1, 2, 3};
    if (!rgb_parse(text, &color))
        fail_msg("\"%s\" was refused", text);
    if (color.r != r || color.g != g || color.b != b)
        fail_msg("\"%s\" gave %d,%d,%d", text, color.r, color.g, color.b);
}

TEST(hex_colors)
{
    assert_parses("#ff8000", 255, 128, 0);
    assert_parses("#0A1b2C", 10, 27, 44);
    assert_parses("#000000", 0, 0, 0);
    assert_parses("#f80", 255, 136, 0);
    assert_parses("#1Ae", 17, 170, 238);
}

TEST(decimal_colors)
{
    assert_parses("255,128,0", 255, 128, 0);
    assert_parses("0,0,255", 0, 0, 255);
    assert_parses(" 12 , 34, 56 ", 12, 34, 56);
    assert_parses("010,008,000", 10, 8, 0);
}

TEST(named_colors)
{
    assert_parses("aliceblue", 240, 248, 255);
    assert_parses("yellowgreen", 154, 205, 50);
    assert_parses("green", 0, 128, 0);
    assert_parses("lime", 0, 255, 0);
    assert_parses("ORANGE", 255, 165, 0);
    assert_parses("RebeccaPurple", 102, 51, 153);
    assert_parses("gray", 128, 128, 128);
    assert_parses("grey", 128, 128, 128);
}

TEST(bad_colors_are_refused_and_change_nothing)
{
    static const char *const texts[] = {
        "",
        "#",
        "#f",
        "#ff",
        "#ff80",
        "#ff800",
        "#ff80000",
        "#ff8000ff",
        "#gg8000",
        "#f80 ",
        "#f80x",
        "# f80",
        "#0xf",
        "#-f8",
        "ff8000",
        "255",
        "255,128",
        "255,128,",
        ",128,0",
        "255,,0",
        "1,2,3,4",
        "1,2,3,",
        "256,0,0",
        "0,256,0",
        "0,0,256",
        "-1,0,0",
        "1.5,2,3",
        "0x10,0,0",
        "1 2 3",
        "1,2,3x",
        "4294967296,0,0",
        "99999999999999999999,0,0",
        "re",
        "redd",
        "dark red",
        "transparent",
        "r\xC3\xB6t",
    };
    for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
        struct rgb color = {1, 2, 3};
        if (rgb_parse(texts[i], &color) || rgb_pack(color) != 0x010203)
            fail_msg("\"%s\" was taken for a colour", texts[i]);
    }
}

TEST(colors_pack_compare_and_print)
{
    const struct rgb color = {0xFE, 0x08, 0xA0};
    assert_int_equal(rgb_pack(color), 0xFE08A0);
    assert_true(rgb_equal(color, rgb_unpack(0xFE08A0)));
    assert_false(rgb_equal(color, rgb_unpack(0xFF08A0)));
    assert_false(rgb_equal(color, rgb_unpack(0xFE09A0)));
    assert_false(rgb_equal(color, rgb_unpack(0xFE08A1)));

    char text[RGB_TEXT_SIZE];
    assert_string_equal(rgb_format(color, text), "#fe08a0");
}

int test_color(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hex_colors),
        cmocka_unit_test(decimal_colors),
        cmocka_unit_test(named_colors),
        cmocka_unit_test(bad_colors_are_refused_and_change_nothing),
        cmocka_unit_test(colors_pack_compare_and_print),
    };
    return cmocka_run_group_tests_name("color", tests, NULL, NULL);
}
