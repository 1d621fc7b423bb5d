# make            the library, the program and the examples, in build/
# make MPI=1      the same with MPI and PETSc, in build/mpi/; it also goes with install, verify and bench
# make deps ...   first install, from Debian, what the other goals need
# make demo       solve the paper's Example 1
# make test       run the tests; make sanitize runs the C ones under ASan and UBSan
# make lint       check format, clang-tidy, types and the direction of includes
# make verify     rerun the convergence studies; make bench reruns the timings
# make fuzz       fuzz the parsers
# make install    into PREFIX, under DESTDIR; make dist packs a tarball
#
# DEPS_PREFIX names folders with libraries of your own, V=1 prints whole commands, and -j1 runs one at a time.

BUILD ?= build
CFLAGS ?= -O2 -g
PYTHON ?= /usr/bin/python3
WITH_MPI = $(filter 1,$(MPI))
OUT = $(BUILD)$(if $(WITH_MPI),/mpi)
IS_MACOS := $(filter Darwin,$(shell uname -s))
CC_VERSION := $(shell $(CC) --version 2>/dev/null)
MACHINE := $(shell $(CC) -dumpmachine 2>/dev/null || uname -m)
IS_QUIET := $(findstring s,$(firstword -$(MAKEFLAGS)))

# One job for each core, unless some goal must end before the next begins. The tests' reports are kept apart.
ifeq ($(MAKELEVEL)$(filter -j%,$(MAKEFLAGS))$(filter clean format uninstall,$(MAKECMDGOALS)),0)
MAKEFLAGS += -j$(shell nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
endif
ifneq ($(and $(filter output-sync,$(.FEATURES)),$(filter test %-tests lint,$(MAKECMDGOALS))),)
MAKEFLAGS += --output-sync=target
endif

# In a recipe, prints a short line in place of the command, and expands to nothing.
ifneq ($(V),1)
.SILENT:
MAKEFLAGS += --no-print-directory
say = $(if $(IS_QUIET),,$(info $()  $(1) $(2)))
endif

WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wstrict-prototypes \
           -Wmissing-prototypes -Wold-style-definition -Wvla -Wundef -Wwrite-strings -Wdouble-promotion
# clang warns of each loop that it does not vectorise or unroll as asked, as at -O1.
WARNINGS += $(if $(findstring clang,$(CC_VERSION)),-Wno-pass-failed)
OPENMP ?= $(if $(findstring Apple,$(CC_VERSION)),-Xpreprocessor) -fopenmp
LANGUAGE = -std=c11 -D_DEFAULT_SOURCE $(OPENMP) -Iinclude
PRIVATE = -Isrc $(call found,found,includes)
LIBS = $(call found,found,libs)
MPI_INCLUDES = $(call found,found-mpi,includes)
MPI_LIBS = $(call found,found-mpi,libs)
COMPILE = $(call say,compile,$@)$(CC) $(LANGUAGE) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP
LINK = $(call say,link   ,$@)$(CC) $(OPENMP) $(CFLAGS) $(LDFLAGS)

# Each simd_*.c is compiled for every instruction set, and the library picks one when it runs.
SIMD_SETS = baseline $(if $(findstring x86_64,$(MACHINE)),avx2 avx512)
SIMD_avx2 = -mavx2 -mfma
SIMD_avx512 = -mavx512f -mavx512dq -mfma
SIMD_SOURCES = $(wildcard src/core/kernels/simd_*.c)

# The two builds share all their objects but those of src/serial and src/mpi.
objects_in = $(patsubst %.c,$(BUILD)/obj/%.o,$(sort $(shell find $(1) -name '*.c')))
SOURCES = $(filter-out src/cli/% src/serial/% src/mpi/% $(SIMD_SOURCES),$(sort $(shell find src -name '*.c')))
OBJECTS = $(SOURCES:%.c=$(BUILD)/obj/%.o) $(BUILD)/obj/prelude.o \
          $(foreach set,$(SIMD_SETS),$(SIMD_SOURCES:%.c=$(BUILD)/obj/%.$(set).o))
PRODUCTS = libdgfem.a dgfem $(patsubst %/main.c,%,$(wildcard examples/*/main.c))

.PHONY: all plain mpi demo clean
.DELETE_ON_ERROR:
.SECONDARY:

all: $(if $(WITH_MPI),mpi,plain)
plain: $(PRODUCTS:%=$(BUILD)/%)
mpi: $(PRODUCTS:%=$(BUILD)/mpi/%)

demo: $(BUILD)/dgfem
	$(call say,run    ,dgfem run examples/advection_diffusion/advection_diffusion.xml)
	$(BUILD)/dgfem run examples/advection_diffusion/advection_diffusion.xml --output $(BUILD)/demo

clean:
	rm -rf $(BUILD)

# Takes the folder and its own sources. Examples see only the public headers.
define product_rules
$(1)/libdgfem.a: $$(OBJECTS) $$(call objects_in,$(2))
	@mkdir -p $$(@D)
	rm -f $$@
	$$(call say,archive,$$@)$$(AR) rcs $$@ $$^

$(1)/dgfem: $$(call objects_in,src/cli) $(1)/libdgfem.a
	$$(LINK) $$^ $$(LIBS) -o $$@

$(1)/examples/%: examples/%/main.c $(1)/libdgfem.a
	@mkdir -p $$(@D)
	$$(COMPILE) -Wno-unused-parameter $$(LDFLAGS) $$< $(1)/libdgfem.a $$(LIBS) -o $$@
endef
$(eval $(call product_rules,$(BUILD),src/serial))
$(eval $(call product_rules,$(BUILD)/mpi,src/mpi))

$(BUILD)/mpi/%: LIBS += $(MPI_LIBS)
$(call objects_in,src/mpi): PRIVATE += $(MPI_INCLUDES)
$(call objects_in,src/mpi): $(BUILD)/found-mpi

LIBRARY_FLAGS = $(PRIVATE) -fPIC -fvisibility=hidden -fno-semantic-interposition -fno-math-errno

$(BUILD)/obj/%.o: %.c $(BUILD)/found
	@mkdir -p $(@D)
	$(COMPILE) $(LIBRARY_FLAGS) -c $< -o $@

# The headers that kernels compiled at run time start with, as strings.
PRELUDE = $(addprefix src/core/,kernels/contraction.h kernels/simd.h kernels/contracting.h kernels/transposing.h \
                                compiler/signatures.h compiler/prelude.h)

$(BUILD)/obj/prelude.c: $(PRELUDE)
	@mkdir -p $(@D)
	{ echo 'const char *const dg_prelude[] = {'; \
	  sed -e '/^#include "/d' -e 's/[\\"]/\\&/g' -e 's/.*/"&\\n",/' $^; echo '0};'; } >$@

$(BUILD)/obj/prelude.o: $(BUILD)/obj/prelude.c
	$(COMPILE) $(LIBRARY_FLAGS) -c $< -o $@

define simd_rule
$$(BUILD)/obj/%.$(1).o: %.c $$(BUILD)/found
	@mkdir -p $$(@D)
	$$(COMPILE) $$(LIBRARY_FLAGS) -ffp-contract=fast -DDG_SIMD_$(1) $$(SIMD_$(1)) -c $$< -o $$@
endef
$(foreach set,$(SIMD_SETS),$(eval $(call simd_rule,$(set))))

include mk/deps.mk mk/test.mk mk/threads.mk mk/studies.mk mk/fuzz.mk mk/install.mk
-include $(shell find $(BUILD)/obj $(BUILD)/examples $(BUILD)/mpi -name '*.d' 2>/dev/null)
