/*
 * Allocation that cannot fail. Every input has a size limit, so running out of memory means that
 * the machine has; the process then ends and leaves the restart to its supervisor.
 */
#ifndef LED2MQTT_UTIL_ALLOC_H
#define LED2MQTT_UTIL_ALLOC_H

#include <stddef.h>

/* Zeroed memory. The caller frees the result of each of these. */
void *xalloc(size_t size) __attribute__((malloc, returns_nonnull));
void *xrealloc(void *memory, size_t size) __attribute__((returns_nonnull));
char *xstrdup(const char *text) __attribute__((malloc, returns_nonnull));
char *xformat(const char *format, ...) __attribute__((format(printf, 1, 2), returns_nonnull));

/* A copy of `size` bytes with a zero byte after them. */
void *xmemdup(const void *bytes, size_t size) __attribute__((malloc, returns_nonnull));

#endif
