# make install [MPI=1] [PREFIX=...] [DESTDIR=...], make uninstall and make dist.

PREFIX ?= /usr/local
VERSION = $(shell sed -n 's/^.define DG_VERSION "\(.*\)"/\1/p' include/dgfem/api.h)
SONAME = libdgfem.so.$(firstword $(subst ., ,$(VERSION)))
ROOT = $(DESTDIR)$(PREFIX)
FILL = sed 's|@PREFIX@|$(PREFIX)|; s|@VERSION@|$(VERSION)|; s|@SONAME@|$(SONAME)|; s|@LIBS@|-fopenmp $(LIBS) $(if $(WITH_MPI),$(MPI_LIBS))|'
DISTRIBUTED = .ci .clang-format .clang-tidy .gitignore LICENSE Makefile README.md bench docs examples include mk \
              scripts share src test

.PHONY: install uninstall dist

$(OUT)/$(SONAME): $(OBJECTS) $(call objects_in,src/$(if $(WITH_MPI),mpi,serial))
	@mkdir -p $(@D)
	$(LINK) -shared -Wl,-soname,$(SONAME),--version-script=mk/exports.map $^ $(LIBS) -o $@

install: $(OUT)/libdgfem.a $(OUT)/$(SONAME) $(OUT)/dgfem
	install -D -m 755 -t "$(ROOT)/bin" $(OUT)/dgfem
	install -D -m 644 -t "$(ROOT)/lib" $(OUT)/libdgfem.a $(OUT)/$(SONAME)
	ln -sf $(SONAME) "$(ROOT)/lib/libdgfem.so"
	install -D -m 644 -t "$(ROOT)/include/dgfem" include/dgfem/*.h
	install -D -m 644 -t "$(ROOT)/share/man/man1" share/dgfem.1
	install -D -m 644 -t "$(ROOT)/share/dgfem" share/dgfem.xsd LICENSE
	install -d "$(ROOT)/lib/pkgconfig" "$(ROOT)/lib/cmake/dgfem"
	$(FILL) share/dgfem.pc.in >"$(ROOT)/lib/pkgconfig/dgfem.pc"
	$(FILL) share/dgfemConfig.cmake.in >"$(ROOT)/lib/cmake/dgfem/dgfemConfig.cmake"
	$(FILL) share/dgfemConfigVersion.cmake.in >"$(ROOT)/lib/cmake/dgfem/dgfemConfigVersion.cmake"

uninstall:
	cd "$(ROOT)" && rm -rf bin/dgfem lib/libdgfem.a lib/libdgfem.so lib/$(SONAME) include/dgfem share/dgfem \
	    share/man/man1/dgfem.1 lib/pkgconfig/dgfem.pc lib/cmake/dgfem

dist:
	@mkdir -p $(BUILD)
	tar --sort=name --owner=0 --group=0 --exclude=__pycache__ --transform 's|^|dgfem-$(VERSION)/|' \
	    -czf $(BUILD)/dgfem-$(VERSION).tar.gz $(DISTRIBUTED)
