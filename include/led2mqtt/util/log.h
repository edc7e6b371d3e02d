/* One line a message on stderr. Control characters in a message never reach the terminal. */
#ifndef LED2MQTT_UTIL_LOG_H
#define LED2MQTT_UTIL_LOG_H

#include <stdbool.h>

enum log_level { LOG_ERROR, LOG_WARNING, LOG_INFO, LOG_DEBUG, LOG_TRACE };

/* Takes a level by its name; false if there is none such. */
bool log_set_level(const char *name);
bool log_enabled(enum log_level level);

/* `source` is what the line is about: a device's name, or "mqtt". */
void log_write(enum log_level level, const char *source, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define log_error(...)   log_write(LOG_ERROR, __VA_ARGS__)
#define log_warning(...) log_write(LOG_WARNING, __VA_ARGS__)
#define log_info(...)    log_write(LOG_INFO, __VA_ARGS__)
#define log_debug(...)   log_write(LOG_DEBUG, __VA_ARGS__)

#endif
