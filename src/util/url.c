#include "led2mqtt/util/url.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static bool copy(char *out, size_t room, const char *text, size_t size)
{
    if (size >= room)
        return false;
    memcpy(out, text, size);
    out[size] = '\0';
    return true;
}

bool url_parse(const char *text, struct url *url, struct error *error)
{
    *url = (struct url){0};
    const char *host = strstr(text, "://");
    if (!host || !copy(url->scheme, sizeof url->scheme, text, (size_t)(host - text)))
        return FAIL(error, "expected scheme://host:port");
    for (char *letter = url->scheme; *letter; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    host += strlen("://");

    if (strchr(host, '@'))
        return FAIL(error, "a user name or password cannot be part of the address");
    if (strpbrk(host, " \t\r\n"))
        return FAIL(error, "the address has a space in it");

    bool bracketed = *host == '[';
    host += bracketed;
    size_t host_size = strcspn(host, bracketed ? "]" : ":/");
    if (host_size == 0 || (bracketed && host[host_size] != ']') ||
        !copy(url->host, sizeof url->host, host, host_size))
        return FAIL(error, "the address has no valid host");

    const char *rest = host + host_size + bracketed;
    if (*rest == ':') {
        char *end;
        long port = strtol(rest + 1, &end, 10);
        if (port < 1 || port > UINT16_MAX || (*end && *end != '/'))
            return FAIL(error, "the port number is not in 1..65535");
        url->port = (uint16_t)port;
        rest = end;
    }
    if ((*rest && *rest != '/') || !copy(url->path, sizeof url->path, rest, strlen(rest)))
        return FAIL(error, "the address has no valid path");
    return true;
}
