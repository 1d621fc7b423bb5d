# make install [MPI=1] [PREFIX=...] [DESTDIR=...], make uninstall and make dist.

PREFIX ?= /usr/local
VERSION = $(shell sed -n 's/^.define DG_VERSION "\(.*\)"/\1/p' include/dgfem/api.h)
MAJOR = $(firstword $(subst ., ,$(VERSION)))
ROOT = $(DESTDIR)$(PREFIX)

ifdef IS_MACOS
LINK_NAME = libdgfem.dylib
SONAME = libdgfem.$(MAJOR).dylib
SHARED = -dynamiclib -install_name "$(PREFIX)/lib/$(SONAME)" '-Wl,-exported_symbol,_dg_*'
else
LINK_NAME = libdgfem.so
SONAME = libdgfem.so.$(MAJOR)
SHARED = -shared -Wl,-soname,$(SONAME),--version-script=mk/exports.map
endif

# Apple's compiler takes OpenMP's library from LIBS, and no flag.
STATIC_LIBS = $(strip $(if $(filter -Xpreprocessor,$(OPENMP)),,$(OPENMP)) $(LIBS) $(if $(WITH_MPI),$(MPI_LIBS)))
FILL = sed 's|@PREFIX@|$(PREFIX)|; s|@VERSION@|$(VERSION)|; s|@SONAME@|$(SONAME)|; s|@LIBS@|$(STATIC_LIBS)|'
DISTRIBUTED = .ci .clang-format .clang-tidy .gitignore LICENSE Makefile README.md bench docs examples include mk \
              scripts share src test

.PHONY: install uninstall dist

$(OUT)/$(SONAME): $(OBJECTS) $(call objects_in,src/$(if $(WITH_MPI),mpi,serial))
	@mkdir -p $(@D)
	$(LINK) $(SHARED) $^ $(LIBS) -o $@

install: $(OUT)/libdgfem.a $(OUT)/$(SONAME) $(OUT)/dgfem
	$(call say,install,$(ROOT))
	install -d $(foreach folder,bin include/dgfem lib/pkgconfig lib/cmake/dgfem share/man/man1 share/dgfem,"$(ROOT)/$(folder)")
	install -m 755 $(OUT)/dgfem "$(ROOT)/bin"
	install -m 644 $(OUT)/libdgfem.a $(OUT)/$(SONAME) "$(ROOT)/lib"
	ln -sf $(SONAME) "$(ROOT)/lib/$(LINK_NAME)"
	install -m 644 include/dgfem/*.h "$(ROOT)/include/dgfem"
	install -m 644 share/dgfem.1 "$(ROOT)/share/man/man1"
	install -m 644 share/dgfem.xsd LICENSE "$(ROOT)/share/dgfem"
	$(FILL) share/dgfem.pc.in >"$(ROOT)/lib/pkgconfig/dgfem.pc"
	$(FILL) share/dgfemConfig.cmake.in >"$(ROOT)/lib/cmake/dgfem/dgfemConfig.cmake"
	$(FILL) share/dgfemConfigVersion.cmake.in >"$(ROOT)/lib/cmake/dgfem/dgfemConfigVersion.cmake"

uninstall:
	cd "$(ROOT)" && rm -rf bin/dgfem lib/libdgfem.a lib/$(LINK_NAME) lib/$(SONAME) include/dgfem share/dgfem \
	    share/man/man1/dgfem.1 lib/pkgconfig/dgfem.pc lib/cmake/dgfem

# A link gives the files their folder's name, which GNU's tar and BSD's have no common flag for.
dist:
	$(call say,archive,$(BUILD)/dgfem-$(VERSION).tar.gz)
	@mkdir -p $(BUILD)
	ln -sfn "$(CURDIR)" $(BUILD)/dgfem-$(VERSION)
	tar -czf $(BUILD)/dgfem-$(VERSION).tar.gz -C $(BUILD) --exclude=__pycache__ \
	    $(if $(findstring GNU,$(shell tar --version)),--sort=name --owner=0 --group=0) $(DISTRIBUTED:%=dgfem-$(VERSION)/%)
	rm $(BUILD)/dgfem-$(VERSION)
