AM_CPPFLAGS = -D_GNU_SOURCE -I$(srcdir)/include \
	$(UV_CFLAGS) $(YAML_CFLAGS) $(JANSSON_CFLAGS)
AM_CFLAGS = -std=c11 $(WARNINGS)
ARFLAGS = cr

bin_PROGRAMS =
noinst_LIBRARIES =
EXTRA_DIST = LICENSE docs
dist_doc_DATA = README.md etc/led2mqtt.yaml

include src/local.am
include src/sim/local.am
include tests/local.am
