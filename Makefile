# Each command makes its own virtual environment under .venv/. One build, under build/, is
# installed in those of run, test and bench.
PYTHON ?= python3
SOURCES := meson.build meson.options tools/translate.py \
	$(shell find csrc src -type f -not -path '*/__pycache__/*')
TAG := $(shell $(PYTHON) -c 'import sys; print("cp%d%d" % sys.version_info[:2])')

# The requirements that pyproject.toml lists for a command, one on each line.
define REQUIREMENTS
import sys, tomllib
p, name = tomllib.load(open("pyproject.toml", "rb")), sys.argv[1].partition("-")[0]
tools = ["ninja", *p["build-system"]["requires"]] * (name in ("run", "sanitize"))
extra = p["project"]["optional-dependencies"].get({"sanitize": "test"}.get(name, name), [])
print(*p["dependency-groups"].get(name, tools + p["project"]["dependencies"] + extra), sep="\n")
endef
export REQUIREMENTS

.PHONY: run test lint bench calibrate sanitize wheel check-wheel check-csrc check-aarch64 clean
.SECONDARY:

run: .venv/run/built
	@.venv/run/bin/wearout fit $(or $(ARGS),src/wearout/datasets/files/generator_fan.csv)

test: .venv/test/built
	OPENBLAS_NUM_THREADS=1 .venv/test/bin/pytest -n auto --maxprocesses 4 $(ARGS)

lint: .venv/lint/ready
	.venv/lint/bin/ruff check .
	.venv/lint/bin/ruff format --check .
	PATH="$(CURDIR)/.venv/lint/bin:$$PATH" cython-lint $(filter %.pyx %.pxd,$(SOURCES))
	.venv/lint/bin/mypy

bench: .venv/bench/built
	.venv/bench/bin/pytest bench -W ignore --benchmark-quiet $(ARGS)

calibrate: .venv/test/built
	.venv/test/bin/python -m calibration $(ARGS)

sanitize: .venv/sanitize/ready
	tools/sanitize $(ARGS)

# The sdist holds the last commit, and the wheel is built from the sdist.
wheel: .venv/wheel-$(TAG)/ready
	@git diff --quiet HEAD || echo "Changes that are not committed are left out" >&2
	rm -rf build/wheel-$(TAG)
	$(<D)/bin/python -m build --outdir build/wheel-$(TAG)
	rm -f dist/*-$(TAG)-*.whl
	PATH="$(CURDIR)/$(<D)/bin:$$PATH" auditwheel repair --strip --wheel-dir dist build/wheel-$(TAG)/*.whl
	cp build/wheel-$(TAG)/*.tar.gz dist/

check-wheel: .venv/wheel-$(TAG)/ready
	$(<D)/bin/python tools/check_wheel.py dist/*-$(TAG)-*.whl $(ARGS)

check-aarch64: CROSS = --cross-file tools/aarch64.ini
check-csrc check-aarch64: .venv/csrc/ready
	PATH="$(CURDIR)/$(<D)/bin:$$PATH" meson setup --reconfigure $(CROSS) build/$@ \
		-Dcsrc_tests=true -Db_ndebug=if-release
	PATH="$(CURDIR)/$(<D)/bin:$$PATH" meson test --verbose -C build/$@ $(ARGS)

clean:
	rm -rf .venv build dist

.venv/%/ready: pyproject.toml
	@echo "Preparing .venv/$*" >&2
	@$(PYTHON) -m venv .venv/$*
	@.venv/$*/bin/python -c "$$REQUIREMENTS" $* > .venv/$*/requirements.txt
	@.venv/$*/bin/pip install --quiet -r .venv/$*/requirements.txt >&2
	@touch $@

build/shared/built: .venv/run/ready $(SOURCES)
	@echo "Building wearout; the first time takes about two minutes" >&2
	@rm -f $(@D)/*.whl
	@PATH="$(CURDIR)/.venv/run/bin:$$PATH" .venv/run/bin/pip wheel --quiet --no-build-isolation \
		--no-deps --config-settings=build-dir=$(@D)/objects --wheel-dir $(@D) . >&2
	@touch $@

.venv/%/built: .venv/%/ready build/shared/built
	@.venv/$*/bin/pip install --quiet --no-deps --force-reinstall build/shared/*.whl >&2
	@touch $@
