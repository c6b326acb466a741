#include "grid/Parallel.h"

#include "itkPlatformMultiThreader.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

// A registration runs thousands of kernels, many shorter than the round trip through a thread pool. So ITK's
// threads are started once for the whole run and wait for work. No thread outlives the run, so fork is safe.

namespace itk::ocrdir
{
namespace
{
using Clock = std::chrono::steady_clock;

thread_local bool insideTask = false;

struct Job
{
  Job(int taskCount, const std::function<void(int)> & body)
    : count(taskCount)
    , task(body)
  {}

  void
  Work()
  {
    insideTask = true;
    for (int number = next++; number < count; number = next++)
    {
      try
      {
        if (!failed)
        {
          Poll();
          task(number);
        }
      }
      catch (...)
      {
        if (!failed.exchange(true))
        {
          failure = std::current_exception();
        }
      }
      ++done;
    }
    insideTask = false;
  }

  const int count;
  const std::function<void(int)> & task;
  std::atomic<int> next{ 0 };
  std::atomic<int> done{ 0 };
  std::atomic<bool> failed{ false };
  std::exception_ptr failure;
};

class Team
{
public:
  Team(const std::function<void()> & poll, const std::function<void()> & body)
    : m_Poll(poll)
    , m_Body(body)
  {}

  void
  Run(int threads)
  {
    const auto threader = PlatformMultiThreader::New();
    threader->SetNumberOfWorkUnits(threads);
    threader->SetSingleMethod(&Team::Enter, this);
    threader->SingleMethodExecute();
    if (m_Failure)
    {
      std::rethrow_exception(m_Failure);
    }
  }

  void
  Share(int count, const std::function<void(int)> & task)
  {
    const auto job = std::make_shared<Job>(count, task);
    Publish(job);
    job->Work();
    while (job->done < count)
    {
      std::this_thread::yield();
    }
    if (job->failure)
    {
      std::rethrow_exception(job->failure);
    }
  }

  void
  PollIfDue()
  {
    if (m_Poll && Clock::now() >= m_NextPoll)
    {
      m_Poll();
      m_NextPoll = Clock::now() + std::chrono::milliseconds(20);
    }
  }

  /** Set on the leading thread only. */
  static thread_local Team * current;

private:
  static ITK_THREAD_RETURN_FUNCTION_CALL_CONVENTION
  Enter(void * argument)
  {
    // PlatformMultiThreader runs work unit 0 on the calling thread.
    const auto * unit = static_cast<MultiThreaderBase::WorkUnitInfo *>(argument);
    auto * team = static_cast<Team *>(unit->UserData);
    unit->WorkUnitID == 0 ? team->Lead() : team->Serve();
    return ITK_THREAD_RETURN_DEFAULT_VALUE;
  }

  void
  Lead()
  {
    Team * const outer = std::exchange(current, this);
    try
    {
      m_Body();
    }
    catch (...)
    {
      m_Failure = std::current_exception();
    }
    current = outer;
    Publish(nullptr);
  }

  void
  Serve()
  {
    for (unsigned seen = 0;;)
    {
      const auto patience = Clock::now() + std::chrono::microseconds(200);
      while (m_Generation == seen && Clock::now() < patience)
      {
        std::this_thread::yield();
      }
      std::unique_lock lock(m_Mutex);
      m_Changed.wait(lock, [&] { return m_Generation != seen; });
      seen = m_Generation;
      const std::shared_ptr<Job> job = m_Job;
      lock.unlock();
      if (!job)
      {
        return;
      }
      job->Work();
    }
  }

  /** Wake the other threads for a job. A null job makes them exit. */
  void
  Publish(std::shared_ptr<Job> job)
  {
    {
      const std::lock_guard lock(m_Mutex);
      m_Job = std::move(job);
      ++m_Generation;
    }
    m_Changed.notify_all();
  }

  const std::function<void()> & m_Poll;
  const std::function<void()> & m_Body;
  Clock::time_point m_NextPoll;
  std::exception_ptr m_Failure;
  std::mutex m_Mutex;
  std::condition_variable m_Changed;
  std::shared_ptr<Job> m_Job;
  std::atomic<unsigned> m_Generation{ 0 };
};

thread_local Team * Team::current = nullptr;
} // namespace

void
RunWithThreads(int threads, const std::function<void()> & poll, const std::function<void()> & body)
{
  Team(poll, body).Run(std::max(threads, 1));
}

void
Poll()
{
  if (Team::current != nullptr)
  {
    Team::current->PollIfDue();
  }
}

void
ParallelFor(int count, const std::function<void(int)> & task)
{
  if (Team::current != nullptr && count > 1 && !insideTask)
  {
    Team::current->Share(count, task);
    return;
  }
  for (int number = 0; number < count; ++number)
  {
    Poll();
    task(number);
  }
}
} // namespace itk::ocrdir
