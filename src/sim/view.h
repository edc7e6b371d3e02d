/* The face for people: every device live in the terminal, and keys to play with them. */
#ifndef LED2MQTT_SIM_VIEW_H
#define LED2MQTT_SIM_VIEW_H

#include "device.h"

/* `notes_path` may be NULL, or name a file that does not exist yet. */
void view_start(uv_loop_t *loop, struct device *devices, const char *notes_path);
void view_stop(void);

#endif
