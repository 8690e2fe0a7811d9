#pragma once

#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <vector>

namespace ebbtide {

// `Py_BytesMain`, which is in the stable ABI. It is all that we need, so one build fits any Python.
using PythonMain = int (*)(int, char**);

inline PythonMain LoadPython(const std::string& library) {
  // Compiled extensions expect to find Python's symbols in the process.
  void* handle = dlopen(library.c_str(), RTLD_NOW | RTLD_GLOBAL);
  void* main = handle ? dlsym(handle, "Py_BytesMain") : nullptr;
  if (!main) throw std::runtime_error(dlerror());
  return reinterpret_cast<PythonMain>(main);
}

// Python only turns Ctrl-C into KeyboardInterrupt if nobody else has a handler for it.
inline void TakeSignalsFromNode() {
  sigset_t signals;
  sigemptyset(&signals);
  for (int number : {SIGINT, SIGTERM, SIGUSR1}) {
    signal(number, SIG_DFL);
    sigaddset(&signals, number);
  }
  pthread_sigmask(SIG_UNBLOCK, &signals, nullptr);
}

// Node marks them to close on exec, which would leave Python's subprocesses without them.
inline void PassOnStandardStreams() {
  for (int descriptor : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) fcntl(descriptor, F_SETFD, 0);
}

// Node's executable has its own `environ`, which leaves the C library's null. That one is what an
// extension sees when it is bound to its own libraries first (see `own_libraries.py`).
inline void ShareEnvironment() {
  auto* own = static_cast<char***>(dlsym(dlopen("libc.so.6", RTLD_LAZY | RTLD_NOLOAD), "environ"));
  if (!own || *own) return;
  auto* copy = new std::vector<char*>();
  for (char** entry = environ; *entry; entry++) copy->push_back(*entry);
  copy->push_back(nullptr);
  *own = copy->data();
}

// Exit handlers run last first. So those of Python's extensions still run, but not Node's, which
// would pull its libraries from under the engine's thread, or wait for threads lost in a fork.
inline void SkipNodesExitHandlers() {
  on_exit(
      [](int status, void*) {
        fflush(nullptr);
        _exit(status);
      },
      nullptr);
}

[[noreturn]] inline void BecomePython(PythonMain main, std::vector<std::string> arguments) {
  TakeSignalsFromNode();
  PassOnStandardStreams();
  ShareEnvironment();
  SkipNodesExitHandlers();
  std::vector<char*> argv;
  for (auto& argument : arguments) argv.push_back(argument.data());
  argv.push_back(nullptr);
  exit(main(static_cast<int>(arguments.size()), argv.data()));
}

}  // namespace ebbtide
