#include "keyboard.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "clock.h"

static bool (*take_byte)(int byte);
static uv_poll_t input_poll;
static uv_idle_t file_reader;

static void read_input(uv_loop_t *loop)
{
    uint8_t bytes[4096];
    ssize_t size = read(STDIN_FILENO, bytes, sizeof bytes);
    if (size < 0 && (errno == EAGAIN || errno == EINTR))
        return;

    bool more = size > 0;
    clock_catch_up();
    if (!more)
        take_byte(EOF);
    for (ssize_t i = 0; more && i < size; i++)
        more = take_byte(bytes[i]);
    if (!more)
        uv_stop(loop);
}

static void on_readable(uv_poll_t *poll, int status, int events)
{
    (void)events;
    read_input(poll->loop);
    if (status < 0)
        uv_stop(poll->loop);
}

static void on_idle(uv_idle_t *idle)
{
    read_input(idle->loop);
}

void keyboard_start(uv_loop_t *loop, bool (*take)(int byte))
{
    take_byte = take;
    int flags = fcntl(STDIN_FILENO, F_GETFL);
    if (uv_poll_init(loop, &input_poll, STDIN_FILENO) != 0) {
        /* A file cannot be polled, and is always ready. */
        uv_idle_init(loop, &file_reader);
        uv_idle_start(&file_reader, on_idle);
        return;
    }
    /* libuv has made it non-blocking, and with it a terminal's output and the user's shell. */
    fcntl(STDIN_FILENO, F_SETFL, flags);
    uv_poll_start(&input_poll, UV_READABLE, on_readable);
}
