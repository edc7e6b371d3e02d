/*
 * Reading what the user typed. Throughout the simulator, a function that returns false or NULL for
 * a reason that the user should hear has left that reason with fail().
 */
#ifndef LED2MQTT_SIM_PARSE_H
#define LED2MQTT_SIM_PARSE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Returns false. failure() may be among the arguments, to add context to it. */
bool fail(const char *format, ...) __attribute__((format(printf, 1, 2)));
const char *failure(void);
const char *errno_text(void);

/* Decimal, or hex after 0x. */
bool parse_number(const char *text, int min, int max, int *number);

/* The place of `text` among `words`, which are written "one|two|three". */
bool parse_word(const char *text, const char *words, int *index);

/* on, off, true, false, 1 or 0. */
bool parse_flag(const char *text, bool *flag);

/* Pairs of hex digits, with or without spaces. `*size` is the room before, the count after. */
bool parse_bytes(const char *text, uint8_t *bytes, size_t *size);

/* Cuts the next word off `*text`; "" when there is none. */
char *parse_next_word(char **text);

/* Adds a name to a list for an error message, with a comma where one is needed. */
void list_name(char *list, size_t room, const char *name);

#endif
