/*
 * Paho leaves Nagle's algorithm on and hides its socket. Together with delayed acknowledgements on
 * either side, that holds back the second of two small packets for 40 ms.
 */
#ifndef MQTT_SOCKET_H
#define MQTT_SOCKET_H

#include <stdint.h>

/* Finds the connection to this port that still has the algorithm on, and turns it off. Or -1. */
int socket_disable_nagle(uint16_t port);

/* For a broker that has it on. The kernel forgets this, so repeat it after each packet. */
void socket_acknowledge_now(int fd);

#endif
