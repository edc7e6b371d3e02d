#include <signal.h>
#include <stdlib.h>

#include "cli.h"
#include "led2mqtt/bridge/bridge.h"
#include "led2mqtt/util/array.h"
#include "led2mqtt/util/log.h"

static const int stop_signals[] = {SIGTERM, SIGINT};

struct run {
    struct bridge *bridge;
    uv_signal_t signals[ARRAY_SIZE(stop_signals)];
    uv_signal_t hangup;
};

/* A second signal finds no handler, and ends the process at once. */
static void on_stop_signal(uv_signal_t *handle, int number)
{
    struct run *run = handle->data;
    log_info("bridge", "stopping on %s", number == SIGINT ? "SIGINT" : "SIGTERM");
    for (size_t i = 0; i < ARRAY_SIZE(run->signals); i++)
        uv_close((uv_handle_t *)&run->signals[i], NULL);
    uv_close((uv_handle_t *)&run->hangup, NULL);
    bridge_stop(run->bridge);
}

static void on_hangup(uv_signal_t *handle, int number)
{
    (void)handle, (void)number;
    log_warning("bridge", "SIGHUP is ignored; restart the bridge to apply a changed device map");
}

int command_run(const struct arguments *arguments)
{
    struct config *config = config_load(arguments->config_path, stderr);
    if (!config)
        return EXIT_USAGE;

    signal(SIGPIPE, SIG_IGN);
    /* Paho would send even mqtt://localhost through these, and knows no no_proxy. */
    unsetenv("http_proxy");
    unsetenv("https_proxy");

    uv_loop_t loop;
    int status = uv_loop_init(&loop);
    if (status != 0) {
        log_error("bridge", "cannot start: %s", uv_strerror(status));
        config_free(config);
        return EXIT_FAILURE;
    }

    struct run run;
    for (size_t i = 0; i < ARRAY_SIZE(run.signals); i++) {
        uv_signal_init(&loop, &run.signals[i]);
        run.signals[i].data = &run;
        uv_signal_start(&run.signals[i], on_stop_signal, stop_signals[i]);
    }
    uv_signal_init(&loop, &run.hangup);
    uv_signal_start(&run.hangup, on_hangup, SIGHUP);
    log_info("bridge", "led2mqtt %s, device map %s", PACKAGE_VERSION, arguments->config_path);
    run.bridge = bridge_start(&loop, config);
    uv_run(&loop, UV_RUN_DEFAULT);

    bridge_free(run.bridge);
    config_free(config);
    uv_loop_close(&loop);
    return EXIT_SUCCESS;
}
