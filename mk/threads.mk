# Independent solves on several threads, under ThreadSanitizer.

.PHONY: sanitize-threads

sanitize: sanitize-threads

# Without setarch, gcc 12's sanitizer fails on kernels that randomise addresses widely.
sanitize-threads:
	$(MAKE) BUILD=$(BUILD)/threads CFLAGS='-O1 -g1 -fsanitize=thread' $(BUILD)/threads/test/host/test_threads
	$(TEST_ENVIRONMENT) OMP_NUM_THREADS=1 TSAN_OPTIONS=halt_on_error=1 $$(setarch -R true 2>/dev/null && echo setarch -R) \
	    $(BUILD)/threads/test/host/test_threads
