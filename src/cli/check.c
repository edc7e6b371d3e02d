#include <stdlib.h>

#include "cli.h"
#include "led2mqtt/config/config.h"

int command_check(const struct arguments *arguments)
{
    struct config *config = config_load(arguments->config_path, stderr);
    if (!config)
        return EXIT_USAGE;
    config_print(config, stdout);
    config_free(config);
    return EXIT_SUCCESS;
}
