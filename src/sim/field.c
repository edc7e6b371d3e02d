#include "field.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "led2mqtt/util/array.h"

static bool number_parse(const struct field *field, const char *text, void *value)
{
    return parse_number(text, field->min, field->max, value);
}

static json_t *number_format(const struct field *field, const void *value)
{
    (void)field;
    return json_integer(*(const int *)value);
}

static bool word_parse(const struct field *field, const char *text, void *value)
{
    return parse_word(text, field->words, value);
}

static json_t *word_format(const struct field *field, const void *value)
{
    const char *word = field->words;
    for (int i = 0; i < *(const int *)value; i++)
        word += strcspn(word, "|") + 1;
    return json_stringn(word, strcspn(word, "|"));
}

static bool flag_parse(const struct field *field, const char *text, void *value)
{
    (void)field;
    return parse_flag(text, value);
}

static json_t *flag_format(const struct field *field, const void *value)
{
    (void)field;
    return json_boolean(*(const bool *)value);
}

static bool codes_parse(const struct field *field, const char *text, void *value)
{
    (void)field;
    struct codes list = {0};
    for (const char *at = text; *at;) {
        char *end;
        unsigned long long code = strtoull(at, &end, 16);
        if (!isxdigit((unsigned char)*at) || code > UINT32_MAX || (*end && *end != '+'))
            return fail("'%s' is not hex codes joined by +", text);
        if (list.count == ARRAY_SIZE(list.codes))
            return fail("more than %zu codes", list.count);
        list.codes[list.count++] = (uint32_t)code;
        at = end + (*end == '+');
    }
    *(struct codes *)value = list;
    return true;
}

static json_t *codes_format(const struct field *field, const void *value)
{
    (void)field;
    const struct codes *list = value;
    json_t *array = json_array();
    for (size_t i = 0; i < list->count; i++)
        json_array_append_new(array, json_integer(list->codes[i]));
    return array;
}

const struct field_type field_number = {number_parse, number_format};
const struct field_type field_word = {word_parse, word_format};
const struct field_type field_flag = {flag_parse, flag_format};
const struct field_type field_codes = {codes_parse, codes_format};

void fields_to_json(const struct field *table, const void *device, json_t *object)
{
    for (const struct field *field = table; field && field->name; field++)
        if (field->type->format)
            json_object_set_new(object, field->name,
                                field->type->format(field, (const char *)device + field->offset));
}

bool codes_include(const struct codes *list, uint32_t first, uint32_t count)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->codes[i] - first < count)
            return true;
    return false;
}
