# What the project needs from Debian.

BUILD_PACKAGES = gcc libc6-dev libsundials-dev libsuitesparse-dev libmetis-dev libopenblas-dev libxml2-dev zlib1g-dev
TEST_PACKAGES = libcmocka-dev python3-pytest python3-meshio python3-vtk9 gmsh libxml2-utils locales chromium \
                g++ clang libomp-dev cmake pkg-config git groff-base
LINT_PACKAGES = clang-format clang-tidy libclang-rt-dev mypy
BENCH_PACKAGES = python3-dolfinx

.PHONY: deps lint-deps bench-deps

deps:
	@scripts/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES)

lint-deps:
	@scripts/install-packages $(LINT_PACKAGES)

bench-deps:
	@scripts/install-packages $(BENCH_PACKAGES)

# With `make deps` on the same command line, nothing is looked for until it is done.
$(BUILD)/found: | $(filter deps,$(MAKECMDGOALS))
	@scripts/find-libraries $(CC) -I$(XML_INCLUDE) $(CPPFLAGS) $(LDFLAGS)
	@mkdir -p $(@D) && touch $@
