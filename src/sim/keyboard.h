/* Standard input, be it a terminal, a pipe or a file. */
#ifndef LED2MQTT_SIM_KEYBOARD_H
#define LED2MQTT_SIM_KEYBOARD_H

#include <stdbool.h>
#include <uv.h>

/* Hands on each byte, then EOF. Stops the loop at the end, or when `take` returns false. */
void keyboard_start(uv_loop_t *loop, bool (*take)(int byte));

#endif
