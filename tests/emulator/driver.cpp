// A test-only libcuda.so.1, and stand-ins for the runtime calls that CuPy makes, over host memory.
// Launches go to the shim build of the real kernels, or to their translated PTX.
// Faults are injected through `settings`.
#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <mutex>

#include "shim.h"
#ifdef TRANSLATED
#include "ptx.h"
#include TRANSLATED
#endif

enum { OUT_OF_MEMORY = 2, DEVICE_BUSY = 46, NOT_FOUND = 500, ILLEGAL_ADDRESS = 700, LAUNCH_FAILED = 719 };

struct Allocation {
    size_t size;
    int device;
};

static std::map<intptr_t, Allocation> allocations;
static std::recursive_mutex mutex;
static thread_local int current;
static void* none;
static void* (*check_status)(int, int);

extern "C" {

// The same order as Settings in __init__.py. A countdown fires on the launch that takes it from 1 to 0.
struct {
    i64 devices, memory, fail_in, lose_in, skip_in, corrupt, lost, launches[2], uploaded, refused;
    i64 busy;     // a bit for each device that may not be opened
    i64 idle;     // whether launches only say that they have done their tasks
    i64 looped;   // launches with more tasks than blocks
    i64 capability;    // such as 86
    i64 other_layout;  // whether the tensor cores lay out their results otherwise than the kernels assume
} settings;

void Py_IncRef(void*);

void set_python(void* python_none, void* raise) { none = python_none, check_status = decltype(check_status)(raise); }

static void* status(int code) {
    if (code) return check_status(code, 0);
    Py_IncRef(none);
    return none;
}

static bool on_this_device(const void* pointer, size_t size = 1) {
    std::lock_guard lock(mutex);
    auto after = allocations.upper_bound(intptr_t(pointer));
    if (after == allocations.begin()) return false;
    const auto& [start, allocation] = *--after;
    return allocation.device == current && intptr_t(pointer) + size <= start + allocation.size;
}

// An asynchronous upload reads its source as late as it may: when the device is next used for anything else.
struct Upload {
    void* to;
    const void* from;
    size_t size;
};
static std::vector<Upload> uploads[2];

static void finish_uploads() {
    std::lock_guard lock(mutex);
    for (const Upload& upload : uploads[current])
        memcpy(upload.to, upload.from, upload.size);
    uploads[current].clear();
}

int emulated_getDevice(int) { return current; }
int emulated_getDeviceCount(int) { return settings.devices; }
void* emulated_setDevice(int device, int) { return settings.busy >> device & 1 ? status(DEVICE_BUSY) : (current = device, status(0)); }
void* emulated__ensure_context() { return status(settings.busy >> current & 1 ? DEVICE_BUSY : 0); }
void* emulated_streamSynchronize(intptr_t, int) {
    finish_uploads();
    return status(settings.lost ? ILLEGAL_ADDRESS : 0);
}
int emulated_streamIsCapturing(intptr_t, int) { return 0; }

int emulated_deviceGetAttribute(int attribute, int, int) {
    enum { MULTIPROCESSORS = 16, MAJOR = 75, MINOR = 76 };
    return attribute == MULTIPROCESSORS ? 1 : attribute == MAJOR ? settings.capability / 10 : attribute == MINOR ? settings.capability % 10 : 0;
}

intptr_t emulated_malloc(size_t size, int) {
    std::lock_guard lock(mutex);
    if (settings.lost) return status(ILLEGAL_ADDRESS), 0;
    size_t total = size;
    for (const auto& entry : allocations) total += entry.second.device == current ? entry.second.size : 0;
    if (settings.memory && total > size_t(settings.memory)) return settings.refused++, status(OUT_OF_MEMORY), 0;
    void* memory = memset(aligned_alloc(256, (size + 255) / 256 * 256), 0xA5, size < 1 << 20 ? size : 1 << 20);
    allocations[intptr_t(memory)] = {size, current};
    return intptr_t(memory);
}

void* emulated_free(intptr_t memory, int) {
    std::lock_guard lock(mutex);
    if (settings.lost) return status(ILLEGAL_ADDRESS);
    for (std::vector<Upload>& waiting : uploads) {
        const auto is_freed = [&](const Upload& upload) {
            return memory <= intptr_t(upload.to) && intptr_t(upload.to) < memory + intptr_t(allocations[memory].size);
        };
        waiting.erase(std::remove_if(waiting.begin(), waiting.end(), is_freed), waiting.end());
    }
    allocations.erase(memory), free((void*)memory);
    return status(0);
}

void* emulated_memcpy(intptr_t to, intptr_t from, size_t size, int kind, int) {
    const bool upload = kind == 1;
    if (settings.lost || !on_this_device((void*)(upload ? to : from), size)) return status(ILLEGAL_ADDRESS);
    finish_uploads();
    memcpy((void*)to, (void*)from, size);
    settings.uploaded += upload ? size : 0;
    return status(0);
}

void* emulated_memcpyAsync(intptr_t to, intptr_t from, size_t size, int kind, intptr_t, int) {
    if (kind != 1 || settings.lost || !on_this_device((void*)to, size))
        return emulated_memcpy(to, from, size, kind, 0);
    std::lock_guard lock(mutex);
    uploads[current].push_back({(void*)to, (void*)from, size});
    settings.uploaded += size;
    return status(0);
}

int cuInit(unsigned) { return 0; }
int cuDriverGetVersion(int* version) { return *version = 13000, 0; }
int cuModuleLoadData(void** module, const char* image) { return *module = &kernels, memcmp(image, "\177ELF", 4) ? 200 : 0; }
int cuGetExportTable(const void**, const void*) { return NOT_FOUND; }  // NVRTC asks, for a cache
int cuModuleUnload(void*) { return settings.lost ? ILLEGAL_ADDRESS : 0; }
int cuOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, void*, int threads, size_t) { return *blocks = 512 / threads, 0; }
int cuGetErrorName(int, const char** name) { return *name = "CUDA_ERROR_LAUNCH_FAILED", 0; }
int cuGetErrorString(int, const char** text) { return *text = "unspecified launch failure", 0; }

int cuModuleGetFunction(void** function, void*, const char* name) {
    const auto found = kernels.find(name);
    return found == kernels.end() ? NOT_FOUND : (*function = (void*)&*found, 0);
}

int cuLaunchKernel(void* function, unsigned grid, unsigned, unsigned, unsigned block, unsigned, unsigned, unsigned, void*,
                   void** arguments, void**) {
    static std::mutex one_at_a_time;  // __shared__ is static here
    std::lock_guard lock(one_at_a_time);
    finish_uploads();
    Launch launch;
    memcpy(&launch, arguments[0], sizeof launch);
    const auto& [name, kernel] = *static_cast<decltype(kernels)::value_type*>(function);
    settings.launches[current]++;
    settings.looped += launch.tasks > grid;
    if (--settings.fail_in == 0 || block != kernel.threads) return LAUNCH_FAILED;
    if (--settings.lose_in == 0) settings.lost = 1;
    if (--settings.skip_in == 0 || settings.lost) return 0;
    const std::vector<const void*> pointers{launch.pairs.left, launch.pairs.right, launch.pairs.shifts, launch.screening.verdicts, launch.cover.rows, launch.tally};
    for (const void* pointer : pointers)
        if (pointer && !on_this_device(pointer)) return ILLEGAL_ADDRESS;
    launch.pairs.offset += settings.corrupt;
    has_other_layout = settings.other_layout;
    if (settings.idle) {
        launch.tally->tasks = launch.tasks;
        if (name == "make_blocks") launch.tally->placed = launch.sorting.stretch_ends[launch.sorting.stretch_count - 1], launch.tally->hits = 1;
        return 0;
    }
    run_grid(grid, block, [&, run = kernel.run] { run(launch); });
    return 0;
}

int cuGetProcAddress_v2(const char* name, void** function, int, uint64_t, int* found) {
#define ENTRY(f) {#f, (void*)f}
    static const std::map<std::string, void*> entries{
        ENTRY(cuInit), ENTRY(cuDriverGetVersion), ENTRY(cuModuleLoadData), ENTRY(cuModuleUnload), ENTRY(cuGetErrorName),
        ENTRY(cuGetErrorString), ENTRY(cuModuleGetFunction), ENTRY(cuLaunchKernel),
        ENTRY(cuOccupancyMaxActiveBlocksPerMultiprocessor),
        {"cuGetProcAddress", (void*)cuGetProcAddress_v2}};
    const auto entry = entries.find(name);
    *function = entry == entries.end() ? nullptr : entry->second;
    if (found) *found = !*function;
    return 0;
}
}
