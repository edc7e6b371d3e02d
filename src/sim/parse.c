#include "parse.h"

#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static char reason[512];

bool fail(const char *format, ...)
{
    char text[sizeof reason];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    /* A reason quotes the input, and has to be fit for both JSON and a terminal. */
    for (char *at = text; *at; at++)
        if (*at < ' ' || *at > '~')
            *at = '?';
    memcpy(reason, text, strlen(text) + 1);
    return false;
}

const char *failure(void)
{
    return reason;
}

const char *errno_text(void)
{
    return strerror(errno);
}

bool parse_number(const char *text, int min, int max, int *number)
{
    char *end;
    long long value = strtoll(text, &end, strncasecmp(text, "0x", 2) == 0 ? 16 : 10);
    if (end == text || *end || value < min || value > max)
        return fail("'%s' is not a whole number in %d..%d", text, min, max);
    *number = (int)value;
    return true;
}

bool parse_word(const char *text, const char *words, int *index)
{
    const char *word = words;
    for (int i = 0; *word; i++) {
        size_t length = strcspn(word, "|");
        if (length == strlen(text) && strncasecmp(word, text, length) == 0) {
            *index = i;
            return true;
        }
        word += length + (word[length] == '|');
    }
    return fail("'%s' is not one of %s", text, words);
}

bool parse_flag(const char *text, bool *flag)
{
    int index = 0;
    if (!parse_word(text, "off|on|false|true|0|1", &index))
        return fail("'%s' is neither on nor off", text);
    *flag = index % 2;
    return true;
}

bool parse_bytes(const char *text, uint8_t *bytes, size_t *size)
{
    size_t count = 0;
    for (const char *at = text; *at; at += 2 + strspn(at + 2, " ")) {
        if (!isxdigit((unsigned char)at[0]) || !isxdigit((unsigned char)at[1]))
            return fail("'%.40s' is not pairs of hex digits", text);
        if (count == *size)
            return fail("more than %zu bytes", *size);
        bytes[count++] = (uint8_t)strtoul((char[]){at[0], at[1], '\0'}, NULL, 16);
    }
    *size = count;
    return true;
}

char *parse_next_word(char **text)
{
    char *word = *text + strspn(*text, " \t");
    char *end = word + strcspn(word, " \t");
    *text = end + strspn(end, " \t");
    *end = '\0';
    return word;
}

void list_name(char *list, size_t room, const char *name)
{
    size_t length = strlen(list);
    snprintf(list + length, room - length, "%s%s", length ? ", " : "", name);
}
