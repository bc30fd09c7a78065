; Each copy of a loop's test has the weights of the original, for the same outcomes.

; CHECK: [[FIRST:%[a-z0-9.]+]] = icmp {{ult i32 0, |ugt i32 %.*, 0|ne i32 %.*, 0}}
; CHECK-NEXT: br i1 [[FIRST]], label %{{.*}}, label %[[EXIT:[a-z0-9.]+]], !prof [[WEIGHTS:![0-9]+]]
; CHECK: udiv
; CHECK: [[NEXT:%[a-z0-9.]+]] = icmp ult
; CHECK-NEXT: br i1 [[NEXT]], label %{{.*}}, label %[[EXIT]], !prof [[WEIGHTS]]
; CHECK: [[WEIGHTS]] = !{!"branch_weights", i32 99, i32 1}
define i32 @rotated(i32 %a, i32 %b, i32 %n) {
entry:
  br label %header
header:
  %i = phi i32 [ 0, %entry ], [ %next, %body ]
  %more = icmp ult i32 %i, %n
  br i1 %more, label %body, label %exit, !prof !0
body:
  %step = udiv i32 %a, %b
  %next = add i32 %i, %step
  br label %header
exit:
  ret i32 %i
}

!0 = !{!"branch_weights", i32 99, i32 1}
