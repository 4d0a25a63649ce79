// Runs launches in a process of its own, which is what the sanitizers need.
//
// Standard input: blocks, lanes, shared bytes and a seed; the words of the first argument, and how
// many of them are pointers; the two arguments; and the buffer behind each of their pointers.
// Standard output: the event counts, then the buffers.
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "cuda_names.hpp"
#include "fibers.hpp"

constexpr int kWorkspaceWords = 5;

static long long read_word() {
  long long word;
  if (std::fread(&word, sizeof word, 1, stdin) != 1) std::abort();
  return word;
}

int main(int, char** command) {
  unsigned launch[4];
  for (auto& value : launch) value = static_cast<unsigned>(read_word());
  const long long batch_words = read_word(), pointers = read_word();
  std::vector<long long> words(batch_words + kWorkspaceWords);
  for (auto& word : words) word = read_word();

  std::vector<std::vector<char>> buffers(pointers + 1);
  for (int index = 0; index <= pointers; ++index) {
    std::vector<char>& buffer = buffers[index];
    buffer.resize(read_word());
    if (!buffer.empty() && std::fread(buffer.data(), buffer.size(), 1, stdin) != 1) std::abort();
    words[index < pointers ? index : batch_words] = reinterpret_cast<long long>(buffer.data());
  }

  void* parameters[] = {words.data(), words.data() + batch_words};
  const bool sound = emulate(command[1], launch[0], launch[1], launch[2], parameters, launch[3]);
  std::fwrite(event_counts, sizeof *event_counts, kEvents, stdout);
  for (const auto& buffer : buffers) {
    if (!buffer.empty()) std::fwrite(buffer.data(), buffer.size(), 1, stdout);
  }
  return !sound;
}
