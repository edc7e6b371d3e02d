#include <string.h>

#include "led2mqtt/protocol/olami.h"
#include "unit.h"
#include "vectors.h"

static uint8_t out[OLAMI_FRAME_MAX];

static void assert_sent(const char *name, size_t size)
{
    assert_vector(name, out, size);
    assert_int_equal(olami_frame_size(out[0]), size);
}

static uint8_t received(const char *name)
{
    return vector_scanned(name, olami_scan)->bytes[0];
}

TEST(olami_colors)
{
    assert_sent("fill_red", olami_fill(out, OLAMI_ALL_LEDS, (struct rgb){255, 0, 0}));
    assert_sent("fill_green", olami_fill(out, OLAMI_ALL_LEDS, (struct rgb){0, 255, 0}));
    assert_sent("fill_blue", olami_fill(out, OLAMI_ALL_LEDS, (struct rgb){0, 0, 255}));
    assert_sent("fill_white", olami_fill(out, OLAMI_ALL_LEDS, RGB_WHITE));
    assert_sent("fill_black", olami_fill(out, OLAMI_ALL_LEDS, RGB_BLACK));
    assert_sent("mask_bit0", olami_fill(out, 0x0001, (struct rgb){255, 0, 0}));
    assert_sent("mask_bit11", olami_fill(out, 0x0800, (struct rgb){0, 0, 255}));
    assert_sent("single_0_teal", olami_set_led(out, 0, (struct rgb){0, 128, 128}));
    assert_sent("single_11", olami_set_led(out, 11, (struct rgb){18, 52, 86}));
}

TEST(olami_controls)
{
    assert_sent("show_0", olami_show(out, 0));
    assert_sent("show_4", olami_show(out, 4));
    assert_sent("show_50", olami_show(out, 50));
    assert_sent("show_100", olami_show(out, OLAMI_BRIGHTNESS_MAX));
    assert_sent("rotate_left", olami_shift(out, false));
    assert_sent("rotate_right", olami_shift(out, true));
    assert_sent("ack_on", olami_acks(out, true));
    assert_sent("ack_off", olami_acks(out, false));
}

TEST(olami_padding_is_seven_zeros)
{
    const uint8_t zeros[7] = {0};
    memset(out, 0xFF, sizeof out);
    assert_int_equal(olami_padding(out), sizeof zeros);
    assert_memory_equal(out, zeros, sizeof zeros);
}

TEST(olami_replies)
{
    assert_int_equal(received("button_a"), OLAMI_BUTTON_A);
    assert_int_equal(received("button_b"), OLAMI_BUTTON_A + 1);
    assert_int_equal(received("button_c"), OLAMI_BUTTON_A + 2);
    assert_int_equal(received("button_d"), OLAMI_BUTTON_D);
    assert_int_equal(received("ack"), OLAMI_ACK);
    assert_int_equal(received("nak"), OLAMI_NAK);
}

TEST(olami_other_bytes_mean_nothing)
{
    for (int value = 0; value <= UINT8_MAX; value++) {
        uint8_t byte = (uint8_t)value;
        bool is_button = byte >= 0x41 && byte <= 0x44;
        size_t size;
        assert_int_equal(olami_is_button(byte), is_button);
        if (!is_button && byte != 0x4E && byte != 0x4F)
            assert_int_equal(olami_scan(&byte, 1, &size), SCAN_NOISE);
        if (byte < 0x02 || byte > 0x06)
            assert_int_equal(olami_frame_size(byte), 0);
    }
}

int test_olami(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(olami_colors),
        cmocka_unit_test(olami_controls),
        cmocka_unit_test(olami_padding_is_seven_zeros),
        cmocka_unit_test(olami_replies),
        cmocka_unit_test(olami_other_bytes_mean_nothing),
        cmocka_unit_test(every_vector_is_covered),
    };
    vectors_load("olami");
    return cmocka_run_group_tests_name("olami", tests, NULL, NULL);
}
