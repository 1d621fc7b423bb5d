# Installing Debian's packages, and finding the libraries wherever they are.

# METIS is only for programs whose link line, from the first release, still names it.
# ARPACK, NLopt and SLEPc are loaded at run time, by the studies that use them.
BUILD_PACKAGES = gcc libc6-dev pkg-config libsundials-dev libsuitesparse-dev libmetis-dev libopenblas-dev libxml2-dev \
                 zlib1g-dev libarpack2-dev libnlopt-dev
MPI_PACKAGES = libopenmpi-dev openmpi-bin libpetsc-real-dev libptscotch-dev libslepc-real-dev
C_TEST_PACKAGES = $(MPI_PACKAGES) libcmocka-dev
TEST_PACKAGES = $(C_TEST_PACKAGES) python3-pytest python3-pytest-xdist python3-meshio python3-vtk9 gmsh libxml2-utils \
                locales chromium g++ clang libomp-dev cmake git groff-base
LINT_PACKAGES = clang-format clang-tidy libclang-rt-dev mypy
BENCH_PACKAGES = python3-dolfinx libdeal.ii-dev g++ cmake

# What each goal needs beyond BUILD_PACKAGES.
NEEDS_mpi = $(MPI_PACKAGES)
NEEDS_plain-tests = libcmocka-dev
NEEDS_mpi-tests = $(C_TEST_PACKAGES)
NEEDS_c-tests = $(C_TEST_PACKAGES)
NEEDS_sanitize = $(C_TEST_PACKAGES)
NEEDS_sanitize-threads = libcmocka-dev
NEEDS_python-tests = $(TEST_PACKAGES)
NEEDS_test = $(TEST_PACKAGES)
NEEDS_format = clang-format
NEEDS_lint = $(LINT_PACKAGES) $(C_TEST_PACKAGES) libomp-dev
NEEDS_fuzz = clang libclang-rt-dev libomp-dev gmsh
NEEDS_verify = python3 gmsh
NEEDS_bench = $(BENCH_PACKAGES)
NEEDS_test-deps = $(TEST_PACKAGES)
NEEDS_lint-deps = $(NEEDS_lint) $(NEEDS_fuzz)
NEEDS_bench-deps = $(NEEDS_bench)

DEPS_GOALS = deps test-deps lint-deps bench-deps
.PHONY: $(DEPS_GOALS) packages always

# One call installs for all the goals, and they wait for it.
$(DEPS_GOALS): packages ; @:
packages:
	scripts/install-packages $(sort $(BUILD_PACKAGES) $(if $(WITH_MPI),$(MPI_PACKAGES)) \
	    $(if $(findstring clang,$(CC)),clang libomp-dev) $(foreach goal,$(MAKECMDGOALS),$(NEEDS_$(goal))))

ifneq ($(filter $(DEPS_GOALS),$(MAKECMDGOALS)),)
$(BUILD)/found sanitize-threads $(filter-out $(DEPS_GOALS) clean,$(MAKECMDGOALS)): | packages
endif

# Homebrew keeps these two out of its common prefix.
ifdef IS_MACOS
DEPS_PREFIX ?= $(wildcard $(addprefix $(shell brew --prefix 2>/dev/null),/opt/libomp /opt/openblas) $(shell brew --prefix 2>/dev/null))
endif

# The files found and found-mpi hold lines of name=value. Recipes read them, so a run can make them first.
found = $(shell sed -n 's/^$(2)=//p' $(BUILD)/$(1) 2>/dev/null)
SEARCH = $(foreach name,DEPS_PREFIX XML_INCLUDE SCOTCH_INCLUDE MPI_PACKAGE,$(name)='$($(name))')
FIND = $(SEARCH) scripts/find-libraries $(1) $(CC) $(OPENMP) $(filter-out -Werror,$(CPPFLAGS)) $(LDFLAGS)

# Another search may find other libraries, so all is then compiled again.
ifneq ($(call found,found,search),$(subst ',,$(SEARCH)))
$(BUILD)/found: always
endif

$(BUILD)/found: scripts/find-libraries
	@mkdir -p $(@D)
	$(call FIND,plain) >$@
	@echo search=$(SEARCH) >>$@

$(BUILD)/found-mpi: $(BUILD)/found
	$(call FIND,mpi) >$@
