/* Pseudo-terminals. Apart from port.c because the kernel's termios2 clashes with <termios.h>. */
#ifndef LED2MQTT_SIM_PTY_H
#define LED2MQTT_SIM_PTY_H

#include <stdbool.h>

/* A non-blocking master, or -1. Its slave is raw, set to `baud`, and reached through `link`. */
int pty_open(const char *link, int baud);

bool pty_has_client(int master);

/* The line speed that the client has set. */
int pty_baud(int master);

#endif
