#include "led2mqtt/util/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <strings.h>
#include <time.h>

#include "led2mqtt/util/array.h"
#include "led2mqtt/util/text.h"

static const char *const level_names[] = {"error", "warning", "info", "debug", "trace"};
static enum log_level threshold = LOG_INFO;

bool log_set_level(const char *name)
{
    for (size_t i = 0; i < ARRAY_SIZE(level_names); i++) {
        if (strcasecmp(name, level_names[i]) == 0) {
            threshold = (enum log_level)i;
            return true;
        }
    }
    return false;
}

bool log_enabled(enum log_level level)
{
    return level <= threshold;
}

void log_write(enum log_level level, const char *source, const char *format, ...)
{
    if (!log_enabled(level))
        return;

    char message[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    text_make_printable(message);

    struct timespec now;
    struct tm local;
    char stamp[32];
    clock_gettime(CLOCK_REALTIME, &now);
    strftime(stamp, sizeof stamp, "%Y-%m-%d %H:%M:%S", localtime_r(&now.tv_sec, &local));
    fprintf(stderr, "%s.%03d %-7s %s: %s\n", stamp, (int)(now.tv_nsec / 1000000),
            level_names[level], source, message);
}
