#include "view.h"

#include <ctype.h>
#include <libgen.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "keyboard.h"
#include "led2mqtt/util/alloc.h"

enum {
    BORDER = 2, /* a line and a space, left and right of a panel */
    FULL_COLUMNS = 80,
    ESCAPE = 0x1B,
};

#define FRAME_NS (NS_PER_S / 30)

static struct device *all_devices;
static const char *notes_file;
static char notes[8192];

static uv_check_t after_activity;
static uv_signal_t resize_signal;
static uv_fs_event_t notes_watch;
static struct alarm wake_up;
static int64_t drawn_ns;

static const char *trouble(const struct device *device)
{
    if (!device->powered)
        return "no power";
    if (json_array_size(device->harm) > 0)
        return "harmed";
    if (device->port.wrong_speed_bytes > 0 && port_speed_differs(&device->port))
        return "wrong baud";
    return NULL;
}

static void draw_box(const struct panel *box, int rows, const struct device *device)
{
    int right = box->columns - 1, bottom = rows - 1;
    for (int y = 0; y <= bottom; y++) {
        for (int x = 1; x < right && (y == 0 || y == bottom); x++)
            panel_text(box, x, y, INK_FAINT, "─");
        panel_text(box, 0, y, INK_FAINT, "%s", y == 0 ? "╭" : y == bottom ? "╰" : "│");
        panel_text(box, right, y, INK_FAINT, "%s", y == 0 ? "╮" : y == bottom ? "╯" : "│");
    }

    struct panel label = {box->x + 1, box->y, box->columns - 2};
    const char *alert = trouble(device);
    int x = panel_text(&label, 0, 0, INK_BRIGHT, " %s ", device->name);
    panel_text(&label, x, 0, alert ? INK_ALERT : INK_PLAIN, "%s ",
               alert ? alert : device->model->type);

    /* The end of a long path says more than its start. */
    const char *port = device->port.location;
    int excess = (int)strlen(port) - (label.columns - 2);
    if (excess > 0 && label.columns > 3)
        panel_text(&label, 0, bottom, INK_PLAIN, " …%s ", port + excess + 1);
    else
        panel_text(&label, 0, bottom, INK_PLAIN, " %s ", port);
}

/* Lays the boxes out like words on a page. Returns the first free row. */
static int draw_devices(int columns)
{
    int x = 0, y = 0, free_row = 0;
    for (struct device *device = all_devices; device; device = device->next) {
        const struct model *model = device->model;
        int full = columns < FULL_COLUMNS ? columns : FULL_COLUMNS;
        int width = model->columns ? model->columns + 2 * BORDER : full;
        if (x > 0 && (!model->columns || x + width > full)) {
            x = 0;
            y = free_row;
        }
        int rows = model->draw(device, &(struct panel){x + BORDER, y + 1, width - 2 * BORDER}) + 2;
        draw_box(&(struct panel){x, y, width}, rows, device);
        x += width + 1;
        if (y + rows > free_row)
            free_row = y + rows;
    }
    return free_row;
}

/* A legend is "key what it does", with two spaces before the next key. */
static int draw_keys(const struct panel *panel, int x, const char *legend)
{
    while (*legend) {
        int key = (int)strcspn(legend, " ");
        const char *end = strstr(legend, "  ");
        int length = end ? (int)(end - legend) : (int)strlen(legend);
        x = panel_text(panel, x, 0, INK_BRIGHT, "%.*s", key, legend);
        x = panel_text(panel, x, 0, INK_PLAIN, "%.*s  ", length - key, legend + key);
        legend += length + (end ? 2 : 0);
    }
    return x;
}

static void draw_legend(const struct panel *panel)
{
    panel_text(panel, 0, 0, INK_PLAIN, "%*s", panel->columns, "");
    int x = 1;
    for (const struct model *const *model = models; *model; model++) {
        const struct device *device = all_devices;
        while (device && device->model != *model)
            device = device->next;
        if (device && (*model)->legend)
            x = draw_keys(panel, x, (*model)->legend);
    }
    draw_keys(panel, x, "q quit");
}

static void draw_notes(const struct panel *panel, int rows)
{
    const char *line = notes;
    for (int y = 0; y < rows && *line; y++) {
        int length = (int)strcspn(line, "\n");
        int visible = length - (length > 0 && line[length - 1] == '\r');
        int end = panel_text(panel, 0, y, INK_BRIGHT, "%.*s", visible, line);
        line += length + (line[length] == '\n');
        if (end > panel->columns)
            panel_text(panel, panel->columns - 1, y, INK_ALERT, "…");
        else if (y == rows - 1 && *line)
            panel_text(panel, end + 1, y, INK_ALERT, "…");
    }
}

/* Anything that wakes the loop may have changed a device; the screen finds out whether it did. */
static void redraw(uv_check_t *check)
{
    (void)check;
    clock_catch_up();
    int64_t early_ns = drawn_ns + FRAME_NS - clock_now_ns();
    if (early_ns > 0) {
        alarm_set(&wake_up, early_ns);
        return;
    }

    int columns, rows;
    screen_begin(&columns, &rows);
    int y = draw_devices(columns);
    if (y >= rows)
        y = rows - 1;
    draw_legend(&(struct panel){0, y, columns});
    draw_notes(&(struct panel){1, y + 1, columns - 1}, rows - y - 1);
    int64_t expiry_ns = screen_end();
    drawn_ns = clock_now_ns();
    if (expiry_ns != INT64_MAX)
        alarm_set(&wake_up, expiry_ns - drawn_ns);
}

static void do_nothing(void *context)
{
    (void)context;
}

static void on_resize(uv_signal_t *handle, int number)
{
    (void)handle, (void)number;
    screen_forget();
}

static void read_notes(uv_fs_event_t *watch, const char *name, int events, int status)
{
    (void)watch, (void)name, (void)events, (void)status;
    FILE *file = fopen(notes_file, "re");
    notes[file ? fread(notes, 1, sizeof notes - 1, file) : 0] = '\0';
    if (file)
        fclose(file);
}

/* Watches the folder, since the file may be made later or replaced. */
static void watch_notes(uv_loop_t *loop)
{
    char *path = xstrdup(notes_file);
    uv_fs_event_init(loop, &notes_watch);
    int error = uv_fs_event_start(&notes_watch, read_notes, dirname(path), 0);
    free(path);
    read_notes(NULL, NULL, 0, 0);
    if (error && !notes[0])
        snprintf(notes, sizeof notes, "cannot watch %s: %s", notes_file, uv_strerror(error));
}

/* Arrow and function keys send sequences that end in a letter, which is no key of ours. */
static bool is_in_sequence(int byte)
{
    static enum { OUTSIDE, AFTER_ESCAPE, INSIDE } place;
    bool inside = place == INSIDE || (place == AFTER_ESCAPE && (byte == '[' || byte == 'O'));
    if (byte == ESCAPE)
        place = AFTER_ESCAPE;
    else
        place = inside && (place == AFTER_ESCAPE || byte < '@') ? INSIDE : OUTSIDE;
    return inside;
}

static bool take_key(int byte)
{
    if (is_in_sequence(byte))
        return true;
    char key = (char)tolower(byte);
    for (struct device *device = all_devices; device; device = device->next)
        if (device->model->key && device->model->key(device, key))
            break;
    return key != 'q';
}

void view_start(uv_loop_t *loop, struct device *devices, const char *notes_path)
{
    all_devices = devices;
    notes_file = notes_path;
    if (notes_file)
        watch_notes(loop);
    screen_open();
    keyboard_start(loop, take_key);
    uv_signal_init(loop, &resize_signal);
    uv_signal_start(&resize_signal, on_resize, SIGWINCH);
    uv_check_init(loop, &after_activity);
    uv_check_start(&after_activity, redraw);
    wake_up.ring = do_nothing;
    alarm_set(&wake_up, 0);
}

void view_stop(void)
{
    alarm_cancel(&wake_up);
    screen_close();
}
