#include "led2mqtt/util/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "led2mqtt/util/text.h"

static void write_at(struct error *error, size_t at, const char *format, va_list arguments)
    __attribute__((format(printf, 3, 0)));

static void write_at(struct error *error, size_t at, const char *format, va_list arguments)
{
    vsnprintf(error->text + at, sizeof error->text - at, format, arguments);
    /* The text may quote anything, and may have been cut in the middle of a character. */
    text_make_printable(error->text);
}

void error_set(struct error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_at(error, 0, format, arguments);
    va_end(arguments);
}

void error_append(struct error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_at(error, strlen(error->text), format, arguments);
    va_end(arguments);
}

void error_prepend(struct error *error, const char *format, ...)
{
    struct error cause = *error;
    va_list arguments;
    va_start(arguments, format);
    write_at(error, 0, format, arguments);
    va_end(arguments);
    error_append(error, "%s", cause.text);
}
