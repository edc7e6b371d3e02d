#include "screen.h"

#include <locale.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>
#include <wchar.h>

enum { COLUMNS_MAX = 320, ROWS_MAX = 120, USUAL_COLUMNS = 80, USUAL_ROWS = 24 };

#define UPPER_HALF L'▀'
#define PAPER      ((struct rgb){16, 18, 24})
#define DARK_LED   ((struct rgb){38, 42, 52})

/* The alternate screen, without cursor and without wrapping; and back. */
#define ENTER "\033[?1049h\033[?25l\033[?7l"
#define LEAVE "\033[0m\033[?7h\033[?25h\033[?1049l"

struct cell {
    wchar_t character; /* 0 in the right half of a wide one */
    uint32_t ink, paper;
};

static struct cell picture[ROWS_MAX][COLUMNS_MAX], shown[ROWS_MAX][COLUMNS_MAX];
static int screen_columns, screen_rows;
static int64_t expiry_ns;
static struct termios original;

void screen_open(void)
{
    static char buffer[1 << 16];
    setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
    if (!setlocale(LC_CTYPE, "C.UTF-8"))
        setlocale(LC_CTYPE, "");

    tcgetattr(STDIN_FILENO, &original);
    struct termios keys = original;
    keys.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
    keys.c_cc[VMIN] = 1;
    keys.c_cc[VSUSP] = keys.c_cc[VQUIT] = _POSIX_VDISABLE; /* would leave the terminal like this */
    keys.c_iflag &= ~(tcflag_t)IXON;                       /* would stall the devices too */
    tcsetattr(STDIN_FILENO, TCSANOW, &keys);
    fputs(ENTER, stdout);
}

void screen_close(void)
{
    fputs(LEAVE, stdout);
    fflush(stdout);
    tcsetattr(STDIN_FILENO, TCSANOW, &original);
}

void screen_forget(void)
{
    memset(shown, 0, sizeof shown);
}

static int fit(int size, int usual, int max)
{
    return size == 0 ? usual : size < max ? size : max;
}

void screen_begin(int *columns, int *rows)
{
    struct winsize size = {0};
    ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
    *columns = screen_columns = fit(size.ws_col, USUAL_COLUMNS, COLUMNS_MAX);
    *rows = screen_rows = fit(size.ws_row, USUAL_ROWS, ROWS_MAX);
    for (int y = 0; y < screen_rows; y++)
        for (int x = 0; x < screen_columns; x++)
            picture[y][x] = (struct cell){L' ', rgb_pack(INK_PLAIN), rgb_pack(PAPER)};
    expiry_ns = INT64_MAX;
}

void screen_expire(int64_t time_ns)
{
    if (time_ns < expiry_ns)
        expiry_ns = time_ns;
}

static void print_color(int layer, uint32_t packed)
{
    struct rgb color = rgb_unpack(packed);
    printf("\033[%d;2;%d;%d;%dm", layer, color.r, color.g, color.b);
}

static void print_row(int y)
{
    enum { FOREGROUND = 38, BACKGROUND = 48 };
    uint32_t ink = UINT32_MAX, paper = UINT32_MAX;
    printf("\033[%d;1H", y + 1);
    for (const struct cell *cell = picture[y]; cell < picture[y] + screen_columns; cell++) {
        if (!cell->character)
            continue;
        if (cell->ink != ink && cell->character != L' ')
            print_color(FOREGROUND, ink = cell->ink);
        if (cell->paper != paper)
            print_color(BACKGROUND, paper = cell->paper);
        printf("%lc", (wint_t)cell->character);
    }
}

int64_t screen_end(void)
{
    size_t row_size = (size_t)screen_columns * sizeof(struct cell);
    for (int y = 0; y < screen_rows; y++) {
        if (memcmp(shown[y], picture[y], row_size) != 0)
            print_row(y);
        memcpy(shown[y], picture[y], row_size);
    }
    fflush(stdout);
    return expiry_ns;
}

/* NULL unless all `width` cells can be seen. */
static struct cell *cell_at(const struct panel *panel, int x, int y, int width)
{
    int column = panel->x + x, row = panel->y + y;
    if (x < 0 || x + width > panel->columns || column + width > screen_columns ||
        row >= screen_rows)
        return NULL;
    return &picture[row][column];
}

int panel_text(const struct panel *panel, int x, int y, struct rgb ink, const char *format, ...)
{
    char text[4 * COLUMNS_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    for (size_t at = 0, end = strlen(text); at < end;) {
        wchar_t character;
        size_t size = mbrtowc(&character, text + at, end - at, &(mbstate_t){0});
        bool is_valid = size <= end - at;
        if (!is_valid || wcwidth(character) < 1)
            character = L'?';
        int width = wcwidth(character);
        struct cell *cell = cell_at(panel, x, y, width);
        for (int i = 0; cell && i < width; i++)
            cell[i] = (struct cell){i == 0 ? character : 0, rgb_pack(ink), rgb_pack(PAPER)};
        x += width;
        at += is_valid ? size : 1;
    }
    return x;
}

void panel_pixel(const struct panel *panel, int x, int y, struct rgb color)
{
    struct cell *cell = cell_at(panel, x, y / 2, 1);
    if (!cell)
        return;
    if (cell->character != UPPER_HALF)
        *cell = (struct cell){UPPER_HALF, rgb_pack(PAPER), rgb_pack(PAPER)};
    *(y % 2 ? &cell->paper : &cell->ink) = rgb_pack(color);
}

/* Brightness is light, but a terminal's values follow the eye; and a dim LED is easy to see. */
struct rgb rgb_dim(struct rgb color, double brightness)
{
    double scale = brightness > 0 ? 0.2 + 0.8 * pow(brightness, 1 / 2.2) : 0;
    return (struct rgb){(uint8_t)lround(color.r * scale), (uint8_t)lround(color.g * scale),
                        (uint8_t)lround(color.b * scale)};
}

static uint8_t lighter(uint8_t a, uint8_t b)
{
    return a > b ? a : b;
}

struct rgb rgb_led(struct rgb color, double brightness)
{
    struct rgb light = rgb_dim(color, brightness);
    return (struct rgb){lighter(light.r, DARK_LED.r), lighter(light.g, DARK_LED.g),
                        lighter(light.b, DARK_LED.b)};
}

static uint8_t hue_channel(double turns)
{
    double distance = fabs(turns - round(turns));
    return (uint8_t)lround(UINT8_MAX * fmin(1, fmax(0, 2 - 6 * distance)));
}

struct rgb rgb_hue(double turns)
{
    return (struct rgb){hue_channel(turns), hue_channel(turns - 1.0 / 3),
                        hue_channel(turns - 2.0 / 3)};
}
