# Tests and checks.

MPI_TESTS = $(patsubst %.c,$(BUILD)/%,$(wildcard test/mpi/test_*.c))
C_TESTS = $(filter-out $(MPI_TESTS),$(patsubst %.c,$(BUILD)/%,$(sort $(shell find test -name 'test_*.c'))))
SIMD_TESTS = $(filter %/test_dual %/test_eigenvalues %/operators/test_conformance %/test_linear %/test_matrix_free,$(C_TESTS))
C_FILES = $(sort $(shell find include src test examples bench -name '*.[ch]'))
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=all

IDLE = $(if $(IS_MACOS),,$(BUILD)/test/idle.so)

.PHONY: test c-tests plain-tests mpi-tests python-tests sanitize lint format

test: c-tests python-tests

c-tests: plain-tests mpi-tests
mpi-tests: $(MPI_TESTS:%=%.ranks)

# The tests of the kernels run once more for each narrower instruction set. EMULATOR runs those for another processor.
plain-tests: $(C_TESTS:%=%.run) $(foreach set,$(if $(filter avx2,$(SIMD_SETS)),baseline avx2),$(SIMD_TESTS:%=%.$(set)))

# The tests are small, and make runs several at once, so a thread that waits should not spin.
TEST_ENVIRONMENT = OMP_WAIT_POLICY=passive OPENBLAS_NUM_THREADS=1 XDG_CACHE_HOME=$(TEST_CACHE)

# Compiled kernels stay out of the home folder. The sanitized builds share them.
export TEST_CACHE ?= $(abspath $(BUILD))/cache

$(BUILD)/test/%.run: $(BUILD)/test/%
	@echo $<; $(TEST_ENVIRONMENT) $(EMULATOR) $<

$(BUILD)/test/%.baseline: $(BUILD)/test/%
	@echo $< baseline; $(TEST_ENVIRONMENT) DGFEM_SIMD=baseline $(EMULATOR) $<

$(BUILD)/test/%.avx2: $(BUILD)/test/%
	@echo $< avx2; $(TEST_ENVIRONMENT) DGFEM_SIMD=avx2 $(EMULATOR) $<

# MPI and PETSc leak on purpose.
$(BUILD)/test/%.ranks: $(BUILD)/test/% $(IDLE)
	@echo $<; $(TEST_ENVIRONMENT) ASAN_OPTIONS=detect_leaks=0:verify_asan_link_order=0 DGFEM_BUILD=$(BUILD) test/support/mpirun 3 $<

$(BUILD)/test/idle.so: test/support/idle.c | $(BUILD)/found
	@mkdir -p $(@D)
	$(call say,compile,$@)$(CC) -std=c11 $(WARNINGS) $(CPPFLAGS) -O2 -shared -fPIC $< -ldl -o $@

# With pytest-xdist the files are shared among the cores. Each stays whole, so that its fixtures are made once.
PYTEST_WORKERS = $(shell $(PYTHON) -c 'import xdist' 2>/dev/null && echo --numprocesses auto --maxprocesses 8 --dist loadfile)

python-tests: plain mpi $(IDLE)
	$(TEST_ENVIRONMENT) DGFEM_BUILD=$(BUILD) $(PYTHON) -B -m pytest -q -p no:cacheprovider $(PYTEST_WORKERS) test

# The narrower instruction sets share their source with the widest, so only `make test` repeats tests for them.
sanitize:
	$(MAKE) BUILD=$(BUILD)/sanitize CFLAGS='-O1 -g1 $(SANITIZERS)' SIMD_TESTS= c-tests

$(BUILD)/obj/test/%.o: PRIVATE += -Itest
$(BUILD)/obj/test/mpi/%.o: PRIVATE += $(MPI_INCLUDES)
$(MPI_TESTS:$(BUILD)/%=$(BUILD)/obj/%.o): $(BUILD)/found-mpi

ALLOCATION_TESTS = $(BUILD)/test/core/test_allocations $(BUILD)/test/mpi/test_failures $(BUILD)/test/core/assembly/test_results
$(ALLOCATION_TESTS): $(BUILD)/obj/test/support/failing_allocator.o
$(ALLOCATION_TESTS): LIBS += -Wl,--wrap=calloc,--wrap=realloc,--wrap=posix_memalign

$(filter %/operators/test_conformance %/test_compiled,$(C_TESTS)): $(BUILD)/obj/test/support/subjects.o

$(C_TESTS): $(BUILD)/%: $(BUILD)/obj/%.o $(BUILD)/obj/test/support/support.o $(BUILD)/libdgfem.a
	@mkdir -p $(@D)
	$(LINK) $(filter %.o,$^) $(filter %.a,$^) $(LIBS) -lcmocka -o $@

$(MPI_TESTS): $(BUILD)/%: $(BUILD)/obj/%.o $(BUILD)/obj/test/support/support.o $(BUILD)/mpi/libdgfem.a
	@mkdir -p $(@D)
	$(LINK) $^ $(LIBS) $(MPI_LIBS) -lcmocka -o $@

format:
	clang-format -i $(C_FILES)

lint: $(patsubst %,$(BUILD)/tidy/%.ok,$(filter %.c,$(C_FILES)))
	clang-format --dry-run -Werror $(C_FILES)
	$(PYTHON) -B -m mypy --strict --ignore-missing-imports --cache-dir=$(BUILD)/mypy $(wildcard bench/*.py scripts/*.py)
	$(PYTHON) -B scripts/check_includes.py
	$(PYTHON) -B scripts/check_circles.py

$(BUILD)/tidy/%.ok: % .clang-tidy $(filter %.h,$(C_FILES)) | $(BUILD)/found-mpi
	$(call say,tidy   ,$<)
	@clang-tidy --quiet $< -- $(LANGUAGE) $(PRIVATE) $(MPI_INCLUDES) -Itest 2>&1 | sed '/ generated\.$$/d' | (! grep .)
	@mkdir -p $(@D) && touch $@
