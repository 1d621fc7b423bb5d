# make verify and make bench. STUDIES names some of the functions of their scripts; the longest run only so.
# With MPI=1 they are the studies of several ranks.

.PHONY: verify bench

verify: plain all
	DGFEM_BUILD=$(BUILD) $(PYTHON) -B bench/$(if $(WITH_MPI),verify_ranks,verify).py $(STUDIES)

# The deal.II peer takes minutes to compile, so it is built only for the studies that run it.
DEALII_PEER = $(if $(WITH_MPI),,$(if $(filter dealii%,$(or $(STUDIES),dealii)),$(BUILD)/bench/dealii/built))

# Timings need the machine to themselves.
bench: plain all $(BUILD)/bench/kernels $(BUILD)/bench/probes $(DEALII_PEER) | \
       $(filter verify test sanitize lint fuzz,$(MAKECMDGOALS))
	DGFEM_BUILD=$(BUILD) $(PYTHON) -B bench/$(if $(WITH_MPI),speed_ranks,speed).py $(STUDIES)

# Only the loop that finds the processor's peak gains from these flags. The kernels are the library's own.
$(BUILD)/bench/kernels: bench/kernels.c $(BUILD)/libdgfem.a
	@mkdir -p $(@D)
	$(COMPILE) $(PRIVATE) -march=native -ffp-contract=fast $(LDFLAGS) $^ $(LIBS) -o $@

$(BUILD)/bench/probes: $(BUILD)/obj/bench/probes.o $(BUILD)/libdgfem.a
	@mkdir -p $(@D)
	$(LINK) $^ $(LIBS) -o $@

# Each compiler takes gigabytes, so only two run at once.
$(BUILD)/bench/dealii/built: $(wildcard bench/dealii/*) | $(BUILD)/found
	$(call say,cmake  ,$(@D))cmake -S bench/dealii -B $(@D) --log-level=WARNING
	MAKEFLAGS= cmake --build $(@D) --parallel 2
	touch $@
