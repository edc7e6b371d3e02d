#ifndef LED2MQTT_SIM_TCP_H
#define LED2MQTT_SIM_TCP_H

#include <stdbool.h>

struct tcp_address {
    char host[256];
    int port;
};

/* PORT, HOST:PORT or [IPV6]:PORT; the host defaults to loopback. */
bool tcp_parse(const char *text, struct tcp_address *address);

/* "tcp://HOST:PORT". The caller frees it. */
char *tcp_url(const struct tcp_address *address);

/* Each returns a non-blocking socket or -1. A port of 0 is replaced by the one that was picked. */
int tcp_listen(struct tcp_address *address);
int tcp_accept(int listener);

#endif
