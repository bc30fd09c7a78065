; Scopes tell only what an atomic access touches itself. It still orders the loads of other memory.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [4 x i8] c"%d\0A\00"
declare i32 @printf(ptr, ...)
@data = global i32 1
@flag = global i32 0
declare i32 @pthread_create(ptr, ptr, ptr, ptr)
declare i32 @pthread_join(i64, ptr)

define ptr @other(ptr %unused) {
entry:
  br label %wait
wait:
  %seen = load atomic i32, ptr @flag acquire, align 4
  %go = icmp eq i32 %seen, 1
  br i1 %go, label %write, label %wait
write:
  store i32 42, ptr @data
  store atomic i32 2, ptr @flag release, align 4
  ret ptr null
}

define i32 @f(ptr %data, ptr %flag) noinline {
entry:
  %old = load i32, ptr %data, align 4, !noalias !2
  store atomic i32 1, ptr %flag release, align 4, !alias.scope !2
  br label %wait
wait:
  %seen = load atomic i32, ptr %flag acquire, align 4, !alias.scope !2
  %go = icmp eq i32 %seen, 2
  br i1 %go, label %done, label %wait
done:
  %new = load i32, ptr %data, align 4, !noalias !2
  %r = add i32 %old, %new
  ret i32 %r
}

define i32 @main() {
  %thread = alloca i64
  %made = call i32 @pthread_create(ptr %thread, ptr null, ptr @other, ptr null)
  %r = call i32 @f(ptr @data, ptr @flag)
  %id = load i64, ptr %thread
  %joined = call i32 @pthread_join(i64 %id, ptr null)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %r)
  ret i32 0
}

!0 = distinct !{!0}
!1 = distinct !{!1, !0}
!2 = !{!1}
