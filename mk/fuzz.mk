# make fuzz [FUZZ_SECONDS=60]: libFuzzer on each parser, under ASan and UBSan. Findings land in build/fuzz/.

FUZZ_SECONDS ?= 60
FUZZERS = expression case gmsh su2 abaqus checkpoint csv

.PHONY: fuzz fuzzers

fuzz:
	$(MAKE) BUILD=$(BUILD)/fuzz CC=clang CFLAGS='-O1 -g $(SANITIZERS) -fsanitize=fuzzer-no-link' fuzzers

fuzzers: $(FUZZERS:%=$(BUILD)/%.fuzzed)

$(BUILD)/fuzz_%: $(BUILD)/obj/test/fuzz/fuzz_%.o $(BUILD)/libdgfem.a
	$(LINK) -fsanitize=fuzzer $^ $(LIBS) -o $@

$(BUILD)/%.fuzzed: $(BUILD)/fuzz_%
	scripts/seed-corpus $* $(BUILD)/corpus/$*
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $< -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -timeout=20 \
	    -verbosity=0 -print_final_stats=1 -artifact_prefix=$(BUILD)/$*- $(BUILD)/corpus/$* $(wildcard test/fuzz/seeds/$*)
