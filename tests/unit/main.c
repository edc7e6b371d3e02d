#include <stdio.h>
#include <stdlib.h>

#include "unit.h"

int main(void)
{
    /* cmocka writes to both streams; keep them in order in a log. */
    setvbuf(stdout, NULL, _IOLBF, 0);

    int failures = test_color();
    failures += test_olami();
    failures += test_hikvision();
    failures += test_novastar();
    failures += test_m5chain();
    failures += test_stream();
    return failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
