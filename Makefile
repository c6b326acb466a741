# `make demo` and `make test` install what is missing first; that needs Debian or Ubuntu, and root or sudo.
BUILD ?= build
JOBS ?= $(shell nproc)
VENV := $(abspath $(BUILD))/venv
PACKAGING := $(abspath $(BUILD))/packaging
PYTHON ?= python3
EXAMPLE_DATA ?= /usr/share/doc/insighttoolkit5-examples/examples/Data

BUILD_PACKAGES := g++ cmake ninja-build ccache libinsighttoolkit5-dev libfftw3-dev libgtest-dev libhwy-dev \
  libcli11-dev nlohmann-json3-dev libdcmtk-dev libopenjp2-7-dev libdeflate-dev libeigen3-dev libexpat1-dev \
  libjpeg-dev libtiff-dev uuid-dev insighttoolkit5-examples
SCAN_PACKAGES := mricron-data invesalius-examples
TEST_PACKAGES := python3-dev python3-venv chromium time git dicom3tools plastimatch $(SCAN_PACKAGES)

# The wheel compiles the same sources in another folder, which the cache makes almost free.
export CMAKE_CXX_COMPILER_LAUNCHER ?= ccache
export CCACHE_BASEDIR := $(abspath $(BUILD))
export CXX := c++
export CMAKE_BUILD_PARALLEL_LEVEL := $(JOBS)

.PHONY: all configure demo environment test wheel wheel-test portable lint sanitize study clean

all: configure
	cmake --build $(BUILD) --target ocrdir

configure:
	tools/install-packages $(BUILD_PACKAGES)
	cmake -S . -B $(BUILD) -G Ninja --log-level=WARNING -DBUILD_TESTING=ON -DCMAKE_EXPORT_COMPILE_COMMANDS=ON

demo: all
	$(BUILD)/bin/ocrdir register $(EXAMPLE_DATA)/RatLungSlice1.mha $(EXAMPLE_DATA)/RatLungSlice2.mha \
	  -o $(BUILD)/demo --report
	@echo "Open $(abspath $(BUILD))/demo/report.html to see it."

$(VENV)/ready: test/requirements.txt
	tools/install-packages $(TEST_PACKAGES)
	/usr/bin/python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet -r $<
	touch $@

# A virtual environment with the wheel, built from this checkout, and all that the tests and the study import.
environment: all $(VENV)/ready
	rm -rf $(BUILD)/dist
	$(VENV)/bin/pip wheel --quiet --no-deps --no-build-isolation --config-settings=itk=system \
	  --config-settings=build-dir=$(BUILD)/wheel -w $(BUILD)/dist .
	$(VENV)/bin/pip install --quiet --no-deps --force-reinstall $(BUILD)/dist/*.whl

test: environment
	cmake --build $(BUILD)
	ctest --test-dir $(BUILD) -j $(JOBS) --output-on-failure
	OCRDIR_BUILD_DIR=$(abspath $(BUILD)) $(VENV)/bin/pytest -q -n $(JOBS) --dist worksteal

# One manylinux wheel with everything in it, from packages alone.
$(PACKAGING)/ready: tools/packaging/requirements.txt
	$(PYTHON) -m venv $(PACKAGING)
	$(PACKAGING)/bin/pip install --quiet -r $<
	touch $@

wheel: export CMAKE_CXX_COMPILER_LAUNCHER := $(shell command -v ccache)
wheel: $(PACKAGING)/ready
	rm -rf $(BUILD)/unrepaired dist
	PATH=$(PACKAGING)/bin:$$PATH pip wheel --quiet --no-deps --no-build-isolation --config-settings=itk=packages \
	  --config-settings=build-dir=$(BUILD)/manylinux -w $(BUILD)/unrepaired .
	PATH=$(PACKAGING)/bin:$$PATH auditwheel repair -w dist $(BUILD)/unrepaired/*.whl

# Without cached bytecode, every import of itk takes many seconds.
wheel-test: wheel
	tools/install-packages $(SCAN_PACKAGES)
	$(PYTHON) -m venv --clear $(BUILD)/clean
	$(BUILD)/clean/bin/pip install --quiet --no-compile "$$(echo dist/*.whl)[itk]" -r test/wrapping/requirements.txt
	PYTHONDONTWRITEBYTECODE= $(BUILD)/clean/bin/pytest -q -n $(JOBS) test/wrapping

portable: configure
	tools/install-packages g++-mingw-w64-x86-64-posix g++-aarch64-linux-gnu qemu-user googletest
	tools/portable $(BUILD)

lint: environment
	tools/install-packages clang-format clang-tidy
	PATH=$(VENV)/bin:$$PATH tools/lint $(BUILD)

sanitize: environment
	tools/install-packages clang libclang-rt-dev
	PATH=$(VENV)/bin:$$PATH tools/sanitize $(BUILD) $(SCOPE)

study: environment
	$(VENV)/bin/python examples/study/study.py -o $(BUILD)/study

clean:
	rm -rf $(BUILD)
