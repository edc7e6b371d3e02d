/* Where the host meets a device: a pty or a TCP listener, and a paced line in each direction. */
#ifndef LED2MQTT_SIM_PORT_H
#define LED2MQTT_SIM_PORT_H

#include "tcp.h"
#include "wire.h"

enum { PORT_DEFAULT_BAUD = 115200 };

struct port {
    /* Set between port_init and port_start. */
    int baud;
    bool paced;
    bool is_tcp;
    struct tcp_address address;

    char *location; /* the link, or tcp://HOST:PORT */
    int64_t bytes_received;
    int64_t wrong_speed_bytes;
    struct wire to_host;

    wire_receiver receive;
    void *context;
    struct wire from_host;
    int fd, listener, epoll_fd; /* -1 when closed */
    uv_poll_t poll;
};

void port_init(struct port *port, wire_receiver receive, void *context);

/* Connects for the first time. A pty gets the link `folder`/`name`. */
bool port_start(struct port *port, uv_loop_t *loop, const char *folder, const char *name);

/* Only after the loop has closed its handles. */
void port_free(struct port *port);

/* Plugging and unplugging the adapter. The location stays the same. */
bool port_connect(struct port *port);
void port_disconnect(struct port *port);
bool port_is_connected(const struct port *port);
bool port_has_client(const struct port *port);

/* Whether the pty is set to another baud rate than the device. */
bool port_speed_differs(const struct port *port);

/* Whether the host has written bytes that have not been received yet. */
bool port_has_input(const struct port *port);

/* How long `size` bytes take on this line; 0 if it is not paced. */
int64_t port_duration_ns(const struct port *port, size_t size);

/* As on a real line, the bytes are lost if no one is listening. */
void port_send(struct port *port, const uint8_t *bytes, size_t size);

#endif
