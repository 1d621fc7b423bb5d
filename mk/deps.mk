# What the project needs from Debian.

BUILD_PACKAGES = gcc libc6-dev libsundials-dev libsuitesparse-dev libmetis-dev libopenblas-dev libxml2-dev zlib1g-dev
MPI_PACKAGES = libopenmpi-dev openmpi-bin libpetsc-real-dev libptscotch-dev pkg-config
TEST_PACKAGES = libcmocka-dev python3-pytest python3-meshio python3-vtk9 gmsh libxml2-utils locales chromium \
                g++ clang libomp-dev cmake git groff-base
LINT_PACKAGES = clang-format clang-tidy libclang-rt-dev mypy
BENCH_PACKAGES = python3-dolfinx

.PHONY: deps lint-deps bench-deps

deps:
	@scripts/install-packages $(BUILD_PACKAGES) $(MPI_PACKAGES) $(TEST_PACKAGES)

lint-deps:
	@scripts/install-packages $(LINT_PACKAGES)

bench-deps:
	@scripts/install-packages $(BENCH_PACKAGES)

# With `make deps` on the same command line, nothing is looked for until it is done.
$(BUILD)/found: | $(filter deps,$(MAKECMDGOALS))
	@scripts/find-libraries $(CC) -I$(XML_INCLUDE) $(CPPFLAGS) $(LDFLAGS)
	@mkdir -p $(@D) && touch $@

$(BUILD)/found-mpi: | $(BUILD)/found
	@pkg-config PETSc ompi-c && test -f $(SCOTCH_INCLUDE)/ptscotch.h || \
	    { echo "The build with MPI needs $(MPI_PACKAGES). 'make deps' installs them." >&2; exit 1; }
	@touch $@
