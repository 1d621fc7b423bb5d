# Tests and checks.

C_TESTS = $(patsubst %.c,$(BUILD)/%,$(sort $(shell find test -name 'test_*.c')))
SIMD_TESTS = $(filter %/test_dual %/operators/test_conformance %/test_linear,$(C_TESTS))
C_FILES = $(sort $(shell find include src test examples bench -name '*.[ch]'))
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=all

.PHONY: test c-tests python-tests sanitize lint format

test: c-tests python-tests

# The tests of the kernels run once more for each narrower instruction set.
c-tests: $(C_TESTS:%=%.run) $(foreach set,baseline avx2,$(SIMD_TESTS:%=%.$(set)))

# The tests are small, and make runs several at once, so a thread that waits should not spin.
TEST_ENVIRONMENT = OMP_WAIT_POLICY=passive OPENBLAS_NUM_THREADS=1

$(BUILD)/test/%.run: $(BUILD)/test/%
	@echo $<; $(TEST_ENVIRONMENT) $<

$(BUILD)/test/%.baseline: $(BUILD)/test/%
	@echo $< baseline; $(TEST_ENVIRONMENT) DGFEM_SIMD=baseline $<

$(BUILD)/test/%.avx2: $(BUILD)/test/%
	@echo $< avx2; $(TEST_ENVIRONMENT) DGFEM_SIMD=avx2 $<

python-tests: all
	$(TEST_ENVIRONMENT) DGFEM_BUILD=$(BUILD) $(PYTHON) -B -m pytest -q -p no:cacheprovider test

sanitize:
	$(MAKE) BUILD=$(BUILD)/sanitize CFLAGS='-O1 -g $(SANITIZERS)' c-tests

$(BUILD)/obj/test/%.o: PRIVATE += -Itest

$(BUILD)/test/core/test_allocations: LIBS += -Wl,--wrap=calloc,--wrap=realloc,--wrap=posix_memalign

$(C_TESTS): $(BUILD)/%: $(BUILD)/obj/%.o $(BUILD)/obj/test/support/support.o $(BUILD)/libdgfem.a
	@mkdir -p $(@D)
	$(LINK) $^ $(LIBS) -lcmocka -o $@

format:
	clang-format -i $(C_FILES)

lint: $(patsubst %,$(BUILD)/tidy/%.ok,$(filter %.c,$(C_FILES)))
	clang-format --dry-run -Werror $(C_FILES)
	$(PYTHON) -B -m mypy --strict --ignore-missing-imports --cache-dir=$(BUILD)/mypy $(wildcard bench/*.py scripts/*.py)
	$(PYTHON) -B scripts/check_includes.py

$(BUILD)/tidy/%.ok: % .clang-tidy $(filter %.h,$(C_FILES))
	@clang-tidy --quiet $< -- $(LANGUAGE) $(PRIVATE) -Itest 2>&1 | sed '/ generated\.$$/d' | (! grep .)
	@mkdir -p $(@D) && touch $@
