# make verify and make bench. STUDIES names some of the functions of their scripts; the longest run only so.

.PHONY: verify bench

verify: all
	DGFEM_BUILD=$(BUILD) $(PYTHON) -B bench/verify.py $(STUDIES)

bench: all $(BUILD)/bench/kernels
	DGFEM_BUILD=$(BUILD) $(PYTHON) -B bench/speed.py $(STUDIES)

# Only the loop that finds the processor's peak gains from these flags. The kernels are the library's own.
$(BUILD)/bench/kernels: bench/kernels.c $(BUILD)/libdgfem.a
	@mkdir -p $(@D)
	$(COMPILE) $(PRIVATE) -march=native -ffp-contract=fast $(LDFLAGS) $^ $(LIBS) -o $@
